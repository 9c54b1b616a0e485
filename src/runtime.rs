//! Threads, progress and cancellation.
//!
//! The calling thread works alongside the pool and alone runs the monitor, so a host such as R,
//! whose interface belongs to one thread, can poll for interrupts from it.

use crate::error::{Error, Result, refuse};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::ThreadId;
use std::time::{Duration, Instant};

const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// Roughly the number of observations visited between two looks at the clock.
const WORK_PER_POLL: usize = 4096;
const MAX_THREADS: usize = 256;

type Monitor = Arc<dyn Fn(f64) -> bool + Send + Sync>;

/// How calls are run. It never changes a result.
///
/// Outside [`Control::run`], calls use every core and cannot be stopped.
///
/// ```
/// use lrpredict::{Control, Family, Measurements, Request, Sample};
///
/// let analysis = Measurements::new(Family::named("weibull")?, Sample::new(&[3.1, 4.7, 5.2, 8.0]));
/// let request = Request::default();
/// let alone = Control::default().threads(1).run(|| analysis.predict(&request))?;
/// assert_eq!(alone.intervals, analysis.predict(&request)?.intervals);
/// # Ok::<(), lrpredict::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Control {
    threads: Option<usize>,
    monitor: Option<Monitor>,
}

impl std::fmt::Debug for Control {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Control").field("threads", &self.threads).finish_non_exhaustive()
    }
}

impl Control {
    /// Uses at most this many threads. With one, everything runs on the calling thread.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads.clamp(1, MAX_THREADS));
        self
    }

    /// Calls `monitor` on the calling thread about twenty times a second, with the share of the
    /// current stage that is done. Returning `false` ends the call with [`Error::Interrupted`].
    #[must_use]
    pub fn monitor(mut self, monitor: impl Fn(f64) -> bool + Send + Sync + 'static) -> Self {
        self.monitor = Some(Arc::new(monitor));
        self
    }

    /// Runs `job` under these settings.
    pub fn run<T>(&self, job: impl FnOnce() -> T) -> T {
        let _entered = Entered::new(Arc::new(Job::new(self.clone())), false);
        job()
    }
}

struct Job {
    control: Control,
    owner: ThreadId,
    cancelled: AtomicBool,
    last_poll: Mutex<Instant>,
    done: AtomicUsize,
    total: AtomicUsize,
}

impl Job {
    fn new(control: Control) -> Self {
        Self {
            control,
            owner: std::thread::current().id(),
            cancelled: AtomicBool::new(false),
            last_poll: Mutex::new(Instant::now()),
            done: AtomicUsize::new(0),
            total: AtomicUsize::new(1),
        }
    }

    fn poll(&self) -> Result<()> {
        let may_poll =
            || std::thread::current().id() == self.owner && !self.cancelled.load(Relaxed);
        if let Some(monitor) = self.control.monitor.as_ref().filter(|_| may_poll()) {
            let mut last = self.last_poll.lock().unwrap_or_else(PoisonError::into_inner);
            if last.elapsed() >= POLL_INTERVAL {
                let share = self.done.load(Relaxed) as f64 / self.total.load(Relaxed) as f64;
                self.cancelled.store(!monitor(share), Relaxed);
                *last = Instant::now();
            }
        }
        if self.cancelled.load(Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }
}

thread_local! {
    /// The running job, and whether this thread is already inside a parallel loop.
    static CURRENT: RefCell<Option<(Arc<Job>, bool)>> = const { RefCell::new(None) };
    static WORK: Cell<usize> = const { Cell::new(0) };
}

/// Makes a job this thread's current one until dropped.
struct Entered(Option<(Arc<Job>, bool)>);

impl Entered {
    fn new(job: Arc<Job>, in_loop: bool) -> Self {
        Self(CURRENT.replace(Some((job, in_loop))))
    }
}

impl Drop for Entered {
    fn drop(&mut self) {
        CURRENT.set(self.0.take());
    }
}

/// Records `work` units of effort and, now and then, checks whether to stop.
#[inline]
pub(crate) fn checkpoint(work: usize) -> Result<()> {
    let total = WORK.get().saturating_add(work);
    if total < WORK_PER_POLL {
        WORK.set(total);
        return Ok(());
    }
    WORK.set(0);
    CURRENT.with_borrow(Clone::clone).map_or(Ok(()), |(job, _)| job.poll())
}

/// Fails cleanly where allocating `count` numbers would abort the process.
pub(crate) fn ensure_memory(count: usize) -> Result<()> {
    let mut probe = Vec::<f64>::new();
    if count > 1 << 20 && probe.try_reserve_exact(count).is_err() {
        refuse!(
            Limit,
            "This request needs about {} MB, which is not available. Lower `B` or `threads`, or \
             use fewer observations.",
            count >> 17
        );
    }
    std::hint::black_box(&probe);
    Ok(())
}

/// The cached pool of helper threads. A forked child inherits the cache but not the threads.
fn helper_pool(helpers: usize) -> Option<Arc<ThreadPool>> {
    static CACHE: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);
    let mut cache = CACHE.lock().unwrap_or_else(PoisonError::into_inner);
    let process = std::process::id();
    // Dropping a stale pool would signal threads that do not exist here.
    std::mem::forget(cache.take_if(|(owner, _)| *owner != process));
    if cache.as_ref().is_none_or(|(_, pool)| pool.current_num_threads() < helpers) {
        let pool = ThreadPoolBuilder::new().num_threads(helpers).build().ok()?;
        *cache = Some((process, Arc::new(pool)));
    }
    cache.as_ref().map(|(_, pool)| Arc::clone(pool))
}

/// Runs `work` on every task, with one `workspace` for each thread. Loops do not nest: an inner
/// one runs on its caller's thread. `footprint` is the numbers that one workspace holds.
pub(crate) fn for_each<Task, Workspace>(
    tasks: impl ExactSizeIterator<Item = Task> + Send,
    footprint: usize,
    workspace: impl Fn() -> Workspace + Sync,
    work: impl Fn(&mut Workspace, Task) -> Result<()> + Sync,
) -> Result<()> {
    let (job, nested) = CURRENT
        .with_borrow(Clone::clone)
        .unwrap_or_else(|| (Arc::new(Job::new(Control::default())), false));
    if nested {
        let mut own = workspace();
        return tasks.into_iter().try_for_each(|task| work(&mut own, task));
    }
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let threads = job.control.threads.unwrap_or_else(cores).min(tasks.len()).max(1);
    ensure_memory(footprint.saturating_mul(threads))?;
    job.done.store(0, Relaxed);
    job.total.store(tasks.len().max(1), Relaxed);

    let queue = Mutex::new((tasks, Ok(())));
    let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let next = || {
        let mut queue = lock();
        if queue.1.is_ok() { queue.0.next() } else { None }
    };
    let drain = || {
        let _entered = Entered::new(Arc::clone(&job), true);
        let mut own = workspace();
        while let Some(task) = next() {
            if let Err(error) = work(&mut own, task).and_then(|()| job.poll()) {
                let mut queue = lock();
                if queue.1.is_ok() {
                    queue.1 = Err(error);
                }
            }
            job.done.fetch_add(1, Relaxed);
        }
    };
    // If no thread can be started, the caller does all the work and gets the same result.
    match (threads > 1).then(|| helper_pool(threads - 1)).flatten() {
        None => drain(),
        Some(pool) => pool.in_place_scope(|scope| {
            let (working, finished) = mpsc::channel::<()>();
            for _ in 1..threads {
                let (working, drain) = (working.clone(), &drain);
                scope.spawn(move |_| {
                    drain();
                    drop(working);
                });
            }
            drop(working);
            drain();
            while finished.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                // Helpers see the flag this sets and report the interruption themselves.
                let _ = job.poll();
            }
        }),
    }
    std::mem::replace(&mut lock().1, Ok(())).and_then(|()| job.poll())
}
