//! Several processes that work as one. The first runs the command and asks the others, its workers, for help.
//!
//! Every process reads the same arguments and files. Requests and replies are plain data, so nothing outside this
//! module knows how they travel.
#![cfg_attr(not(feature = "mpi"), allow(dead_code))]

#[cfg(feature = "mpi")]
mod transport;

use std::marker::PhantomData;
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{Receiver, Sender, channel};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::Error;

pub(crate) enum Role {
    /// With its workers, if it has any.
    First(Option<Cluster>),
    Worker(Inbox),
}

/// The variables by which launchers tell a process that it is one of several.
const LAUNCHED: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"];

pub(crate) fn was_launched() -> bool {
    LAUNCHED.iter().any(|name| std::env::var_os(name).is_some())
}

/// Runs `task` in this process's role. Setting `interrupt` in the first process sets it in all.
pub(crate) fn join<T: Send>(
    interrupt: &AtomicBool,
    task: impl FnOnce(Role) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    #[cfg(feature = "mpi")]
    if was_launched() {
        return transport::join(interrupt, task);
    }
    let _ = interrupt;
    task(Role::First(None))
}

struct Call {
    worker: usize,
    request: Vec<u8>,
    reply: Sender<Result<Vec<u8>, String>>,
}

fn encode(message: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(message, &mut bytes).expect("messages are plain data");
    bytes
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    ciborium::from_reader(bytes).map_err(|_| "it runs another version of gridplan".to_owned())
}

#[derive(Debug, Clone)]
pub(crate) struct Cluster {
    calls: Sender<Call>,
    pub workers: usize,
}

impl Cluster {
    /// Makes sure that every worker has read the same case. It must come before any other request.
    pub fn greet(&self, fingerprint: &str) -> Result<(), Error> {
        let greetings: Vec<Pending<()>> = (0..self.workers)
            .map(|worker| self.ask(worker, &fingerprint))
            .collect();
        greetings.into_iter().try_for_each(Pending::wait)
    }

    /// A worker answers its requests in the order in which they were asked.
    pub fn ask<Reply>(&self, worker: usize, request: &impl Serialize) -> Pending<Reply> {
        let (reply, answer) = channel();
        // If nothing carries calls any more, `wait` says so.
        let _ = self.calls.send(Call {
            worker,
            request: encode(request),
            reply,
        });
        Pending {
            worker,
            answer,
            reply: PhantomData,
        }
    }
}

pub(crate) struct Pending<Reply> {
    worker: usize,
    answer: Receiver<Result<Vec<u8>, String>>,
    reply: PhantomData<Reply>,
}

impl<Reply: DeserializeOwned> Pending<Reply> {
    pub fn wait(self) -> Result<Reply, Error> {
        let bytes = self.answer.recv().unwrap_or_else(|_| Err(LOST.to_owned()));
        bytes
            .and_then(|bytes| decode::<Result<Reply, String>>(&bytes)?)
            .map_err(|cause| failure(self.worker, &cause))
    }
}

const LOST: &str =
    "it no longer answers. If this run has a --checkpoint, the same command resumes from it";

fn failure(worker: usize, cause: &str) -> Error {
    Error::Cluster(format!("rank {} failed: {cause}", worker + 1))
}

pub(crate) struct Inbox {
    requests: Mutex<Receiver<Vec<u8>>>,
    replies: Sender<Vec<u8>>,
}

impl Inbox {
    fn answer<Reply: Serialize>(
        &self,
        most: usize,
        mut handle: impl FnMut(&[u8]) -> Result<Reply, String>,
    ) {
        for request in self
            .requests
            .lock()
            .expect("one thread serves")
            .iter()
            .take(most)
        {
            let _ = self.replies.send(encode(&handle(&request)));
        }
    }

    /// Answers the greeting, and then every request until the first process ends.
    pub fn serve<Request: DeserializeOwned, Reply: Serialize>(
        &self,
        fingerprint: &str,
        mut handle: impl FnMut(Request) -> Result<Reply, Error>,
    ) {
        let other = || "it read another case; every rank needs the same files".to_owned();
        self.answer(1, |greeting| {
            (decode::<String>(greeting)? == fingerprint)
                .then_some(())
                .ok_or_else(other)
        });
        self.answer(usize::MAX, |request| {
            handle(decode(request)?).map_err(|error| error.to_string())
        });
    }

    /// Answers every request with this error.
    pub fn refuse(&self, error: &Error) {
        self.answer::<()>(usize::MAX, |_| Err(error.to_string()));
    }
}
