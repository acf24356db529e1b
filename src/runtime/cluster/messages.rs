//! Requests and replies between the first process and its workers, however they travel.

use std::marker::PhantomData;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::Error;

pub(crate) enum Role {
    /// With its workers, if it has any.
    First(Option<Cluster>),
    Worker(Inbox),
}

pub(super) struct Call {
    pub(super) worker: usize,
    pub(super) request: Vec<u8>,
    pub(super) reply: Sender<Result<Vec<u8>, String>>,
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
    pub(super) calls: Sender<Call>,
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

pub(super) const LOST: &str =
    "it no longer answers. If this run has a --checkpoint, the same command resumes from it";

pub(super) fn failure(worker: usize, cause: &str) -> Error {
    Error::Cluster(format!("rank {} failed: {cause}", worker + 1))
}

pub(crate) struct Inbox {
    pub(super) requests: Mutex<Receiver<Vec<u8>>>,
    pub(super) replies: Sender<Vec<u8>>,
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
