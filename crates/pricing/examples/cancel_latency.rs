//! Measures how long each step of pricing takes to return once it is cancelled.
//!
//! ```text
//! cargo run --release -p qprice-pricing --example cancel_latency -- EDGES ITEMS LARGEST_EDGE
//! ```
//!
//! The hypergraph is random, with edge sizes spread evenly in logarithm. Each step is cancelled
//! after 10 ms, then after twice as long and so on, until it finishes or has run for 2.56 s.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use qprice_hypergraph::{Edge, Hypergraph};
use qprice_pricing::{Algorithm, Error, Instance, Model, Options};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let sizes: Vec<u32> =
        std::env::args().skip(1).map(|size| size.parse()).collect::<Result<_, _>>()?;
    let [edges, items @ 1..=u32::MAX, largest] = sizes[..] else {
        return Err("usage: cancel_latency EDGES ITEMS LARGEST_EDGE".into());
    };
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let edge = |_| {
        let size = f64::from(largest).powf(rng.random()) as u32;
        let mut chosen = Vec::from_iter((0..size).map(|_| rng.random_range(0..items)));
        chosen.sort_unstable();
        Edge::new("q", chosen.into_iter().collect())
    };
    let graph = Hypergraph::new(items, (0..edges).map(edge).collect());
    let valuations = Model::default().sample(&graph, 0)?;
    let mut instance = Instance::new(&graph, &valuations, &Options::default())?;

    // The first algorithm merges the items, and the others need that done.
    report("merging", &mut instance, |instance| instance.run(Algorithm::Ubp).map(drop))?;
    instance.set_cancel(Arc::default());
    instance.run(Algorithm::Ubp)?;
    for &algorithm in Algorithm::ALL {
        report(algorithm.name(), &mut instance, |instance| instance.run(algorithm).map(drop))?;
    }
    Ok(report("bounds", &mut instance, |instance| instance.bounds().map(drop))?)
}

/// Prints the longest time from raising the flag to the return of `step`.
fn report(
    name: &str,
    instance: &mut Instance,
    step: impl Fn(&mut Instance) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut waits = Vec::new();
    for delay in (0..=8).map(|doublings| Duration::from_millis(10 << doublings)) {
        let (flag, (running, ended)) = (Arc::new(AtomicBool::new(false)), mpsc::channel::<()>());
        instance.set_cancel(Arc::clone(&flag));
        let canceller = thread::spawn(move || {
            let timed_out = ended.recv_timeout(delay) == Err(mpsc::RecvTimeoutError::Timeout);
            flag.store(timed_out, Ordering::Relaxed);
            timed_out.then(Instant::now)
        });
        let result = step(instance);
        drop(running);
        waits.extend(canceller.join().expect("it only waits").map(|raised| raised.elapsed()));
        match result {
            Err(Error::Cancelled) => {}
            Ok(()) | Err(Error::TooLarge(_)) => break,
            Err(error) => return Err(error),
        }
    }
    let longest = waits.iter().max().map_or(0, Duration::as_millis);
    println!("{name:12} {longest:4} ms at most, in {} tries", waits.len());
    Ok(())
}
