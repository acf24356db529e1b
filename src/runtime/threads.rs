//! Sharing the threads among searches.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::Error;

pub(crate) fn pool(threads: usize) -> Result<ThreadPool, Error> {
    let pool = ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|error| Error::Solver(format!("its threads could not start: {error}")))
}

/// Does the jobs, several at a time. Each has threads of its own: in a shared pool one search could
/// be left waiting under another, with its time running out.
pub(crate) fn side_by_side<Job: Sync, Done: Send>(
    jobs: &[Job],
    threads: usize,
    work: impl Fn(&Job) -> Result<Done, Error> + Sync,
) -> Result<Vec<Done>, Error> {
    let lanes = threads.min(jobs.len());
    let pools = (0..lanes)
        .map(|_| pool(threads / lanes))
        .collect::<Result<Vec<_>, _>>()?;
    in_lanes(jobs, lanes, |lane, job| pools[lane].install(|| work(job)))
}

/// Each lane takes the next job as soon as it is free. The results are in the order of the jobs.
pub(crate) fn in_lanes<Job: Sync, Done: Send>(
    jobs: &[Job],
    lanes: usize,
    work: impl Fn(usize, &Job) -> Result<Done, Error> + Sync,
) -> Result<Vec<Done>, Error> {
    let next = AtomicUsize::new(0);
    let lane = |lane: usize| {
        let turns = std::iter::repeat_with(|| next.fetch_add(1, Relaxed))
            .take_while(|&turn| turn < jobs.len());
        // After a failure no further job is begun.
        turns
            .map(|turn| {
                (
                    turn,
                    work(lane, &jobs[turn]).inspect_err(|_| next.store(jobs.len(), Relaxed)),
                )
            })
            .collect::<Vec<_>>()
    };
    let mut done: Vec<_> = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..lanes)
            .map(|index| scope.spawn(move || lane(index)))
            .collect();
        threads
            .into_iter()
            .flat_map(|thread| {
                thread
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
            .collect()
    });
    done.sort_by_key(|&(turn, _)| turn);
    done.into_iter().map(|(_, outcome)| outcome).collect()
}
