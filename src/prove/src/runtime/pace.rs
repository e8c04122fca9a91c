//! How the methods of a portfolio share the processor.
//!
//! Each method has a thread, and as many run at once as there are cores. After a short slice a method is charged for
//! it, at a price that rises the longer it has made no progress, and the core goes to the one that has been charged
//! least. Early on the leader keeps well ahead of the others, even if a core is then idle, as it mostly answers.
//! A method that waits loses nothing. With one core a slice is an amount of counted work, so the outcome is the
//! same every time. With more it is measured by the clock.

use std::cell::Cell;
use std::sync::Arc;
use std::time::Instant;

use parking_lot::{Condvar, Mutex, MutexGuard};

use super::tuning::{EARLY_SHARE, LEAD, LEAST_GAIN, SLICE};

/// The weight of a method beside the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Share {
    /// While it makes progress.
    pub fresh: u64,
    /// What that falls towards while it makes none.
    pub stalled: u64,
    /// The work without progress after which it has fallen half of the way.
    pub patience: u64,
    /// The work that the portfolio does before the method begins, unless nothing else is left. With none it is
    /// a favourite: it leads with the first method, and is not held back for that.
    pub delay: u64,
}

/// A measure of how far a method has come. More is better.
#[derive(Clone, Copy, Debug)]
pub enum Gain {
    /// The time up to which runs are enclosed.
    Time,
    /// The jumps of a path by which an abstraction meets a forbidden state.
    Depth,
    /// How near a run comes to a forbidden state.
    Nearness,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Waiting,
    Running,
    Ended,
}

#[derive(Debug)]
struct Account {
    share: Share,
    stage: Stage,
    /// Whether it expects to succeed. It then keeps its core.
    finishing: bool,
    /// For how many more of its own slices it counts as having helpers at work, and so as taking every core.
    helped: u8,
    /// Its slices, each divided by its weight at the time.
    charged: u64,
    /// Its work since its last progress.
    stalled: u64,
    /// The best of each [`Gain`].
    gains: [f64; 3],
}

#[derive(Debug)]
struct Ledger {
    accounts: Vec<Account>,
    /// The work of all methods.
    total: u64,
    /// That of the favourites.
    led: u64,
}

/// The methods of one portfolio. The first is the leader.
#[derive(Debug)]
pub struct Schedule {
    cores: usize,
    ledger: Mutex<Ledger>,
    /// For each method, where its threads wait.
    turns: Vec<Condvar>,
    /// Where the thread waits that starts the methods.
    beginnings: Condvar,
}

impl Schedule {
    /// One in which the leader is running.
    pub fn new(shares: impl IntoIterator<Item = Share>, cores: usize) -> Arc<Schedule> {
        let account = |(index, share)| {
            let stage = if index == 0 { Stage::Running } else { Stage::Waiting };
            Account { share, stage, finishing: false, helped: 0, charged: 0, stalled: 0, gains: [0.0; 3] }
        };
        let accounts: Vec<_> = shares.into_iter().enumerate().map(account).collect();
        let turns = accounts.iter().map(|_| Condvar::new()).collect();
        Arc::new(Schedule {
            cores,
            ledger: Mutex::new(Ledger { accounts, total: 0, led: 0 }),
            turns,
            beginnings: Condvar::new(),
        })
    }

    /// Waits until a method other than the leader is due, as most problems are decided before that.
    pub fn await_followers(&self) {
        let idle = |ledger: &mut Ledger| ledger.accounts[1..].iter().all(|it| it.stage == Stage::Waiting);
        self.beginnings
            .wait_while(&mut self.ledger.lock(), |ledger| idle(ledger) && ledger.accounts[0].stage != Stage::Ended);
    }

    /// Lets every method run, so that each sees that it is to stop.
    pub fn release(&self) {
        self.ledger.lock().accounts.iter_mut().for_each(|account| account.stage = Stage::Ended);
        self.turns.iter().chain([&self.beginnings]).for_each(|turn| _ = turn.notify_all());
    }

    /// Gives each free core to the waiting method that has been charged least.
    fn assign(&self, Ledger { accounts, total, led }: &mut Ledger) {
        let is_favourite = |it: &Account| it.share.delay == 0 && it.stage != Stage::Ended;
        let finishing = accounts[0].stage != Stage::Ended && accounts[0].finishing;
        let held_back =
            accounts.iter().any(is_favourite) && *total - *led >= (*led / EARLY_SHARE).max(led.saturating_sub(LEAD));
        loop {
            let cores = |it: &Account| if it.helped > 0 { self.cores } else { 1 };
            let running: usize = accounts.iter().filter(|it| it.stage == Stage::Running).map(cores).sum();
            let waiting = accounts.iter().enumerate().filter(|it| it.1.stage == Stage::Waiting);
            let waiting = waiting.filter(|it| it.0 == 0 || !finishing && (is_favourite(it.1) || !held_back));
            let rank = |it: &Account| (it.share.delay.saturating_sub(*total), !it.finishing, it.charged);
            // Where there are other cores, the leader keeps one.
            let keeps = |index, it: &Account| index == 0 && self.cores > 1 && it.helped == 0;
            let Some((next, account)) = waiting.min_by_key(|it| (!keeps(it.0, it.1), rank(it.1))) else { return };
            if running >= self.cores || running > 0 && account.share.delay > *total {
                return;
            }
            accounts[next].stage = Stage::Running;
            self.turns[next].notify_all();
            if next > 0 {
                self.beginnings.notify_all();
            }
        }
    }
}

/// One thread's part in a portfolio. The default is that of a thread that shares nothing.
#[derive(Clone, Debug, Default)]
pub struct Pace(Option<Seat>);

#[derive(Clone, Debug)]
struct Seat {
    schedule: Arc<Schedule>,
    method: usize,
    /// Whether the thread helps the method's own. It then runs whenever that does.
    helps: bool,
    /// The work and the time at which the slice began.
    began: Cell<(u64, Instant)>,
}

impl Pace {
    /// The part of a method's own thread.
    pub fn new(schedule: Arc<Schedule>, method: usize) -> Pace {
        Pace(Some(Seat { schedule, method, helps: false, began: Cell::new((0, Instant::now())) }))
    }

    /// The part of a thread that helps this one, from now on.
    pub fn helper(&self) -> Pace {
        Pace(self.0.clone().map(|seat| Seat { helps: true, began: Cell::new((0, Instant::now())), ..seat }))
    }

    /// Waits for the first turn, and runs `work` as all of the method. Its core is free afterwards, even if it panics.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        struct End<'s>(&'s Seat);
        impl Drop for End<'_> {
            fn drop(&mut self) {
                let mut ledger = self.0.schedule.ledger.lock();
                ledger.accounts[self.0.method].stage = Stage::Ended;
                self.0.schedule.assign(&mut ledger);
                self.0.schedule.beginnings.notify_all();
            }
        }
        let _end = self.0.as_ref().map(End);
        self.0.iter().for_each(|seat| _ = seat.wait(&mut seat.schedule.ledger.lock(), 0));
        work()
    }

    /// Says whether the method expects to succeed, and gives what was said before.
    pub fn announce(&self, finishing: bool) -> bool {
        let Some(Seat { schedule, method, helps: false, .. }) = &self.0 else { return false };
        std::mem::replace(&mut schedule.ledger.lock().accounts[*method].finishing, finishing)
    }

    /// Notes a positive `value` of a measure. One that is clearly the best so far is progress.
    pub fn gain(&self, gain: Gain, value: f64) {
        let Some(Seat { schedule, method, .. }) = &self.0 else { return };
        let account = &mut schedule.ledger.lock().accounts[*method];
        if value > account.gains[gain as usize] * LEAST_GAIN {
            (account.gains[gain as usize], account.stalled) = (value, 0);
        }
    }

    /// If the slice of this thread, which has `spent` so much work, is over, waits for its next. Says whether it waited.
    pub fn rest(&self, spent: u64) -> bool {
        let Some(seat @ Seat { schedule, .. }) = &self.0 else { return false };
        let (work, time) = seat.began.get();
        let slice = if schedule.cores == 1 { spent.saturating_sub(work) } else { time.elapsed().as_nanos() as u64 };
        if slice < SLICE {
            return false;
        }
        // A helper that comes back late has been idle.
        let slice = slice.min(if seat.helps { 2 * SLICE } else { 1 << 40 });
        let mut ledger = schedule.ledger.lock();
        ledger.total += slice;
        ledger.led += if ledger.accounts[seat.method].share.delay == 0 { slice } else { 0 };
        let Account { share, stage, helped, charged, stalled, .. } = &mut ledger.accounts[seat.method];
        let weight =
            share.stalled + (share.fresh - share.stalled) * share.patience / share.patience.saturating_add(*stalled);
        (*charged, *stalled) = (charged.saturating_add(slice / weight), stalled.saturating_add(slice));
        *helped = if seat.helps { 2 } else { helped.saturating_sub(1) };
        if !seat.helps && *stage == Stage::Running {
            *stage = Stage::Waiting;
        }
        schedule.assign(&mut ledger);
        seat.wait(&mut ledger, spent)
    }
}

impl Seat {
    /// Begins a slice, once it is the method's turn. Says whether it had to wait.
    fn wait(&self, ledger: &mut MutexGuard<Ledger>, spent: u64) -> bool {
        let waits = |ledger: &mut Ledger| ledger.accounts[self.method].stage == Stage::Waiting;
        let waited = waits(ledger);
        self.schedule.turns[self.method].wait_while(ledger, waits);
        self.began.set((spent, Instant::now()));
        waited
    }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;

    /// Runs methods with these shares on one core, and gives how many of the first 900 slices each had. The last
    /// method makes progress in each slice if it `advances`.
    fn slices(shares: &[Share], advances: bool) -> Vec<usize> {
        let (schedule, order) = (Schedule::new(shares.to_vec(), 1), Mutex::new(Vec::new()));
        let method = |index| {
            let pace = Pace::new(schedule.clone(), index);
            pace.run(|| {
                for slice in (1..).take_while(|_| order.lock().len() < 900) {
                    order.lock().push(index);
                    pace.gain(
                        Gain::Time,
                        if advances && index + 1 == shares.len() { 1.5_f64.powi(slice) } else { 0.0 },
                    );
                    pace.rest(slice as u64 * SLICE);
                }
            });
        };
        thread::scope(|scope| (0..shares.len()).for_each(|index| _ = scope.spawn(move || method(index))));
        (0..shares.len()).map(|index| order.lock().iter().filter(|&&it| it == index).count()).collect()
    }

    const STEADY: Share = Share { fresh: 50, stalled: 50, patience: 100 * SLICE, delay: 0 };
    const LATER: Share = Share { delay: 1, ..STEADY };

    #[test]
    fn one_core_is_divided_by_the_weights() {
        let light = Share { fresh: 5, stalled: 5, ..LATER };
        assert_eq!(slices(&[STEADY, light, light], false), [750, 75, 75]);
        assert_eq!(slices(&[STEADY, Share { delay: 900 * SLICE, ..STEADY }], false), [900, 0]);
    }

    #[test]
    fn the_leader_keeps_its_lead_over_an_equal_that_is_no_favourite() {
        assert_eq!(slices(&[STEADY; 2], false), [450, 450]);
        let counts = slices(&[STEADY, LATER], false);
        assert!(((counts[0] - counts[1]) as u64).abs_diff(LEAD / SLICE) <= 2, "{counts:?}");
    }

    #[test]
    fn a_method_that_makes_progress_gets_more_than_one_that_stalls() {
        let share = Share { stalled: 5, ..LATER };
        let [stalling, advancing] = [false, true].map(|advances| slices(&[STEADY, share, share], advances));
        assert!(stalling[1].abs_diff(stalling[2]) <= 1, "{stalling:?}");
        assert!(4 * advancing[2] > 5 * advancing[1], "{advancing:?}");
    }
}
