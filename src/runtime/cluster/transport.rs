//! Requests and replies over MPI.
//!
//! Only the main thread of a process calls MPI, while the command runs beside it. A worker has at
//! most one request at a time, so no two processes ever wait to send to each other. Workers send a
//! pulse, by which a lost one is noticed.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};

use super::messages::{Call, Cluster, Inbox, LOST, Role, failure};
use crate::error::Error;

// Tags.
const MESSAGE: i32 = 0;
const PULSE: i32 = 1;
const INTERRUPT: i32 = 2;
const END: i32 = 3;

const PULSE_PERIOD: Duration = Duration::from_millis(50);
/// A worker that has sent no pulse for this long is lost.
const TIMEOUT: Duration = Duration::from_secs(60);
/// When a rank dies, `mpirun` signals the others, and kills them a second later.
const TIMEOUT_AFTER_SIGNAL: Duration = Duration::from_millis(400);

pub(super) fn join<T: Send>(
    interrupt: &AtomicBool,
    task: impl FnOnce(Role) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)
        .ok_or(Error::Cluster("MPI could not start".to_owned()))?;
    let world = universe.world();
    let (carried, outcome) = std::thread::scope(|scope| {
        if world.rank() == 0 {
            let (calls, queue) = channel();
            let cluster = Some(Cluster {
                calls,
                workers: world.size() as usize - 1,
            })
            .filter(|cluster| cluster.workers > 0);
            let command = scope.spawn(|| task(Role::First(cluster)));
            (
                lead(&world, &queue, interrupt, || command.is_finished()),
                command.join(),
            )
        } else {
            let ((forward, requests), (replies, outbox)) = (channel(), channel());
            let command = scope.spawn(|| {
                task(Role::Worker(Inbox {
                    requests: requests.into(),
                    replies,
                }))
            });
            follow(&world, forward, &outbox, interrupt);
            (Ok(()), command.join())
        }
    });
    if carried.is_err() {
        // Finalising would wait for the lost rank.
        std::mem::forget(universe);
    }
    carried.and(outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
}

/// The sender, tag and content of a message, if one has arrived.
fn poll(world: &SimpleCommunicator) -> Option<(usize, i32, Vec<u8>)> {
    let message = world.any_process().immediate_matched_probe()?;
    let (bytes, status) = message.matched_receive_vec();
    Some((status.source_rank() as usize, status.tag(), bytes))
}

fn send(world: &SimpleCommunicator, rank: usize, tag: i32, bytes: &[u8]) {
    world.process_at_rank(rank as i32).send_with_tag(bytes, tag);
}

/// Short while messages flow, and long enough to leave the core to the solvers when they do not.
fn pause(quiet_since: Instant) -> Duration {
    (quiet_since.elapsed() / 16).clamp(Duration::from_micros(10), Duration::from_millis(2))
}

/// Waits out a pause, unless the command has something to send before it ends.
fn next_to_send<T>(outbox: &Receiver<T>, pause: Duration) -> Option<T> {
    let received = outbox.recv_timeout(pause);
    if matches!(received, Err(RecvTimeoutError::Disconnected)) {
        std::thread::sleep(pause);
    }
    received.ok()
}

struct Worker {
    waiting: VecDeque<Call>,
    at_work: Option<Call>,
    heard: Instant,
    /// The last of `INTERRUPT` and `END` that it has been sent.
    told: Option<i32>,
    has_ended: bool,
    is_lost: bool,
}

fn lead(
    world: &SimpleCommunicator,
    calls: &Receiver<Call>,
    interrupt: &AtomicBool,
    is_over: impl Fn() -> bool,
) -> Result<(), Error> {
    let mut busy = Instant::now();
    let worker = |_| Worker {
        waiting: VecDeque::new(),
        at_work: None,
        heard: busy,
        told: None,
        has_ended: false,
        is_lost: false,
    };
    let mut workers: Vec<Worker> = (1..world.size()).map(worker).collect();
    loop {
        let (is_over, is_interrupted) = (is_over(), interrupt.load(Relaxed));
        calls
            .try_iter()
            .for_each(|call| workers[call.worker].waiting.push_back(call));
        while let Some((rank, tag, bytes)) = poll(world) {
            let worker = &mut workers[rank - 1];
            (worker.heard, worker.has_ended) = (Instant::now(), tag == END);
            if let Some(call) = worker.at_work.take_if(|_| tag == MESSAGE) {
                let _ = call.reply.send(Ok(bytes));
                busy = Instant::now();
            }
        }
        for (rank, worker) in (1..)
            .zip(&mut workers)
            .filter(|(_, worker)| !worker.has_ended)
        {
            worker.is_lost |= worker.heard.elapsed()
                > if is_interrupted {
                    TIMEOUT_AFTER_SIGNAL
                } else {
                    TIMEOUT
                };
            if worker.is_lost {
                // Dropping its calls fails them. The rest of the run is stopped, so that it saves
                // its work.
                (worker.waiting, worker.at_work) = Default::default();
                interrupt.store(true, Relaxed);
                continue;
            }
            let news = if is_over && worker.at_work.is_none() {
                Some(END)
            } else {
                (is_interrupted || is_over).then_some(INTERRUPT)
            };
            if let Some(tag) = news.filter(|_| news > worker.told) {
                send(world, rank, tag, &[]);
                worker.told = news;
            }
            if worker.at_work.is_none()
                && !is_over
                && let Some(call) = worker.waiting.pop_front()
            {
                send(world, rank, MESSAGE, &call.request);
                (worker.at_work, busy) = (Some(call), Instant::now());
            }
        }
        if is_over
            && workers
                .iter()
                .all(|worker| worker.has_ended || worker.is_lost)
        {
            return workers
                .iter()
                .position(|worker| worker.is_lost)
                .map_or(Ok(()), |worker| Err(failure(worker, LOST)));
        }
        if let Some(call) = next_to_send(calls, pause(busy)) {
            workers[call.worker].waiting.push_back(call);
        }
    }
}

fn follow(
    world: &SimpleCommunicator,
    requests: Sender<Vec<u8>>,
    replies: &Receiver<Vec<u8>>,
    interrupt: &AtomicBool,
) {
    let (mut busy, mut pulsed) = (Instant::now(), Instant::now());
    loop {
        match poll(world) {
            Some((_, END, _)) => return send(world, 0, END, &[]),
            Some((_, INTERRUPT, _)) => interrupt.store(true, Relaxed),
            Some((_, _, request)) => {
                // A command that has panicked takes no more requests.
                if requests.send(request).is_err() {
                    world.abort(1);
                }
                busy = Instant::now();
            }
            None => {}
        }
        if let Some(reply) = next_to_send(replies, pause(busy)) {
            send(world, 0, MESSAGE, &reply);
            busy = Instant::now();
        }
        if pulsed.elapsed() > PULSE_PERIOD {
            send(world, 0, PULSE, &[]);
            pulsed = Instant::now();
        }
    }
}
