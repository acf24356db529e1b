//! A linear program that stays loaded in HiGHS, so that each solve starts from the last basis.
//!
//! Every call passes the live handle, and arrays at least as long as the counts that go with them.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::{self, NonNull};

use highs_sys::*;

use crate::clock::{Clock, Halt};

const STOPPED: [HighsInt; 2] = [kHighsModelStatusInterrupt, kHighsModelStatusTimeLimit];

/// Rows to be added together, since HiGHS rebuilds its matrix on each addition.
#[derive(Default)]
pub(crate) struct Rows {
    lower: Vec<f64>,
    upper: Vec<f64>,
    starts: Vec<HighsInt>,
    columns: Vec<HighsInt>,
    values: Vec<f64>,
}

impl Rows {
    pub fn push(&mut self, lower: f64, terms: impl IntoIterator<Item = (usize, f64)>, upper: f64) {
        self.lower.push(lower);
        self.upper.push(upper);
        self.starts.push(self.columns.len() as HighsInt);
        for (column, value) in terms.into_iter().filter(|&(_, value)| value != 0.0) {
            self.columns.push(column as HighsInt);
            self.values.push(value);
        }
    }

    pub fn len(&self) -> usize {
        self.lower.len()
    }

    pub fn is_empty(&self) -> bool {
        self.lower.is_empty()
    }
}

pub(crate) enum LpOutcome {
    /// A row's dual is the rise in the objective for a unit rise in its bound.
    Optimal {
        values: Vec<f64>,
        duals: Vec<f64>,
    },
    Infeasible,
    /// HiGHS could not tell, even from a cold start.
    Undecided,
}

/// A minimisation that is bounded below.
pub(crate) struct LinearProgram {
    highs: NonNull<c_void>,
    columns: usize,
    rows: usize,
    pub pivots: u64,
}

// SAFETY: the instance is owned by this value alone and is tied to no thread between calls.
unsafe impl Send for LinearProgram {}

impl Drop for LinearProgram {
    fn drop(&mut self) {
        // SAFETY: the handle came from `Highs_create` and is not used again.
        unsafe { Highs_destroy(self.handle()) }
    }
}

fn check(action: &str, status: HighsInt) -> Result<(), Halt> {
    if status == STATUS_ERROR {
        Err(Halt::solver(format!("HiGHS could not {action}")))
    } else {
        Ok(())
    }
}

/// Told a search's bound and the cost of its best solution. Says whether that is enough.
pub(super) type Referee<'a> = &'a (dyn Fn(f64, f64) -> bool + Sync);

pub(crate) struct MixedOutcome {
    pub values: Option<Vec<f64>>,
    /// Infinite if there is no solution.
    pub bound: f64,
}

extern "C" fn interrupt(
    moment: c_int,
    _: *const c_char,
    news: *const HighsCallbackDataOut,
    reply: *mut HighsCallbackDataIn,
    context: *mut c_void,
) {
    // SAFETY: `run` registers a context that outlives the solve, and HiGHS passes valid pointers or null.
    let (news, reply, context) = unsafe {
        (
            news.as_ref(),
            reply.as_mut(),
            context.cast::<(&Clock, Referee)>().as_ref(),
        )
    };
    if let (Some(news), Some(reply), Some((clock, referee))) = (news, reply, context) {
        let is_enough = moment == kHighsCallbackMipInterrupt
            && referee(news.mip_dual_bound, news.mip_primal_bound);
        reply.user_interrupt = (is_enough || clock.has_run_out()).into();
    }
}

impl LinearProgram {
    /// A program with no rows, whose columns are fixed at 0 and cost nothing.
    pub fn new(columns: usize) -> Result<Self, Halt> {
        // SAFETY: takes no arguments.
        let highs = NonNull::new(unsafe { Highs_create() })
            .ok_or_else(|| Halt::solver("HiGHS could not start"))?;
        let program = Self {
            highs,
            columns,
            rows: 0,
            pivots: 0,
        };
        let (highs, zeros) = (program.handle(), vec![0.0; columns]);
        let tolerance = |name: &CStr| {
            // SAFETY: see the module's note; the name ends in NUL.
            unsafe { Highs_setDoubleOptionValue(highs, name.as_ptr(), 1e-9) }
        };
        // SAFETY: see the module's note; the names end in NUL, and with no entries their arrays may be null.
        let statuses = unsafe {
            [
                Highs_setBoolOptionValue(highs, c"output_flag".as_ptr(), 0),
                Highs_setIntOptionValue(highs, c"threads".as_ptr(), 1),
                Highs_setStringOptionValue(highs, c"presolve".as_ptr(), c"off".as_ptr()),
                Highs_setStringOptionValue(highs, c"solver".as_ptr(), c"simplex".as_ptr()),
                Highs_setDoubleOptionValue(highs, c"small_matrix_value".as_ptr(), 1e-12),
                tolerance(c"primal_feasibility_tolerance"),
                tolerance(c"dual_feasibility_tolerance"),
                Highs_addVars(highs, columns as HighsInt, zeros.as_ptr(), zeros.as_ptr()),
            ]
        };
        statuses
            .into_iter()
            .try_for_each(|status| check("be set up", status))?;
        Ok(program)
    }

    fn handle(&self) -> *mut c_void {
        self.highs.as_ptr()
    }

    pub fn set_costs(&mut self, costs: &[f64]) -> Result<(), Halt> {
        assert_eq!(costs.len(), self.columns);
        // SAFETY: see the module's note.
        check("set costs", unsafe {
            Highs_changeColsCostByRange(
                self.handle(),
                0,
                costs.len() as HighsInt - 1,
                costs.as_ptr(),
            )
        })
    }

    pub fn set_column_bounds(&mut self, lower: &[f64], upper: &[f64]) -> Result<(), Halt> {
        assert!(lower.len() == self.columns && upper.len() == self.columns);
        let last = self.columns as HighsInt - 1;
        // SAFETY: see the module's note.
        check("set bounds", unsafe {
            Highs_changeColsBoundsByRange(self.handle(), 0, last, lower.as_ptr(), upper.as_ptr())
        })
    }

    pub fn set_row_bounds(&mut self, lower: &[f64], upper: &[f64]) -> Result<(), Halt> {
        assert!(lower.len() == self.rows && upper.len() == self.rows);
        let last = self.rows as HighsInt - 1;
        // SAFETY: see the module's note.
        check("set bounds", unsafe {
            Highs_changeRowsBoundsByRange(self.handle(), 0, last, lower.as_ptr(), upper.as_ptr())
        })
    }

    /// Makes every column a whole number. A solve then ends within this relative gap, and its duals mean nothing.
    pub fn make_integer(&mut self, gap: f64) -> Result<(), Halt> {
        let (highs, kinds) = (self.handle(), vec![VAR_TYPE_INTEGER; self.columns]);
        // SAFETY: see the module's note; the names end in NUL.
        let statuses = unsafe {
            [
                Highs_changeColsIntegralityByRange(
                    highs,
                    0,
                    self.columns as HighsInt - 1,
                    kinds.as_ptr(),
                ),
                Highs_setStringOptionValue(highs, c"solver".as_ptr(), c"choose".as_ptr()),
                Highs_setStringOptionValue(highs, c"presolve".as_ptr(), c"choose".as_ptr()),
                Highs_setDoubleOptionValue(highs, c"mip_rel_gap".as_ptr(), gap),
                Highs_setDoubleOptionValue(highs, c"mip_feasibility_tolerance".as_ptr(), 1e-9),
            ]
        };
        statuses
            .into_iter()
            .try_for_each(|status| check("be set up for whole numbers", status))
    }

    /// For a large model that is solved only a few times: presolve, HiGHS's usual tolerances, and a constant cost.
    pub fn prepare_for_one_solve(&mut self, constant: f64) -> Result<(), Halt> {
        let highs = self.handle();
        // SAFETY: see the module's note; the names end in NUL.
        let statuses = unsafe {
            [
                Highs_changeObjectiveOffset(highs, constant),
                Highs_setStringOptionValue(highs, c"solver".as_ptr(), c"choose".as_ptr()),
                Highs_setStringOptionValue(highs, c"presolve".as_ptr(), c"choose".as_ptr()),
                Highs_setDoubleOptionValue(highs, c"primal_feasibility_tolerance".as_ptr(), 1e-7),
                Highs_setDoubleOptionValue(highs, c"dual_feasibility_tolerance".as_ptr(), 1e-7),
                Highs_setDoubleOptionValue(highs, c"mip_feasibility_tolerance".as_ptr(), 1e-7),
            ]
        };
        statuses
            .into_iter()
            .try_for_each(|status| check("be set up", status))
    }

    /// Solves with whole numbers in these columns. If the clock or the referee stops it, it returns what it has.
    pub(super) fn solve_mixed(
        &mut self,
        integers: &[usize],
        gap: f64,

        clock: &Clock,
        referee: Referee,
    ) -> Result<MixedOutcome, Halt> {
        let (highs, mut kinds) = (self.handle(), vec![VAR_TYPE_CONTINUOUS; self.columns]);
        integers
            .iter()
            .for_each(|&column| kinds[column] = VAR_TYPE_INTEGER);
        // SAFETY: see the module's note; the names end in NUL.
        unsafe {
            check(
                "be set up for whole numbers",
                Highs_changeColsIntegralityByRange(
                    highs,
                    0,
                    self.columns as HighsInt - 1,
                    kinds.as_ptr(),
                ),
            )?;
            check(
                "take a gap",
                Highs_setDoubleOptionValue(highs, c"mip_rel_gap".as_ptr(), gap),
            )?;
            // Its heuristics do not look at the clock's callback, but they keep to a time limit.
            let limit = clock.seconds_left().map_or(f64::INFINITY, |left| {
                left + if integers.is_empty() {
                    Highs_getRunTime(highs)
                } else {
                    0.0
                }
            });
            check(
                "take a time limit",
                Highs_setDoubleOptionValue(highs, c"time_limit".as_ptr(), limit),
            )?;
            // It would start from the last solution, and HiGHS 1.16 can misprice a start in presolve and then take it for
            // the optimum. So it is never given one.
            if !integers.is_empty() {
                check("forget its solution", Highs_clearSolver(highs))?;
            }
        }
        let status = self.run_or_restart(clock, referee)?;
        let (mut bound, mut solution_status) = (f64::NEG_INFINITY, 0);
        // SAFETY: as above.
        unsafe {
            Highs_getIntInfoValue(
                highs,
                c"primal_solution_status".as_ptr(),
                &mut solution_status,
            );
            if !integers.is_empty() {
                check(
                    "give its bound",
                    Highs_getDoubleInfoValue(highs, c"mip_dual_bound".as_ptr(), &mut bound),
                )?;
            } else if status == MODEL_STATUS_OPTIMAL {
                bound = Highs_getObjectiveValue(highs);
            }
        }
        match status {
            MODEL_STATUS_INFEASIBLE | MODEL_STATUS_UNBOUNDED_OR_INFEASIBLE => Ok(MixedOutcome {
                values: None,
                bound: f64::INFINITY,
            }),
            _ if status == MODEL_STATUS_OPTIMAL || STOPPED.contains(&status) => {
                let values = (solution_status == kHighsSolutionStatusFeasible)
                    .then(|| self.solution())
                    .transpose()?;
                Ok(MixedOutcome {
                    values: values.map(|(values, _)| values),
                    bound,
                })
            }
            MODEL_STATUS_UNKNOWN | MODEL_STATUS_SOLVE_ERROR => Ok(MixedOutcome {
                values: None,
                bound: f64::NEG_INFINITY,
            }),
            other => Err(Halt::solver(format!(
                "HiGHS ended with model status {other}"
            ))),
        }
    }

    /// The rows' duals after a solve without whole numbers.
    pub fn duals(&self) -> Result<Vec<f64>, Halt> {
        self.solution().map(|(_, duals)| duals)
    }

    /// The columns' values, and the rows' duals where there are any.
    fn solution(&self) -> Result<(Vec<f64>, Vec<f64>), Halt> {
        let (mut values, mut duals) = (vec![0.0; self.columns], vec![0.0; self.rows]);
        // SAFETY: see the module's note; HiGHS skips the arrays that are null.
        check("return its solution", unsafe {
            Highs_getSolution(
                self.handle(),
                values.as_mut_ptr(),
                ptr::null_mut(),
                ptr::null_mut(),
                duals.as_mut_ptr(),
            )
        })?;
        Ok((values, duals))
    }

    pub fn add_rows(&mut self, rows: &Rows) -> Result<(), Halt> {
        let Rows {
            lower,
            upper,
            starts,
            columns,
            values,
        } = rows;
        // SAFETY: see the module's note; `Rows::push` keeps the lengths in step.
        check("add rows", unsafe {
            Highs_addRows(
                self.handle(),
                lower.len() as HighsInt,
                lower.as_ptr(),
                upper.as_ptr(),
                values.len() as HighsInt,
                starts.as_ptr(),
                columns.as_ptr(),
                values.as_ptr(),
            )
        })?;
        self.rows += lower.len();
        Ok(())
    }

    /// Deletes the rows that are not kept. The others keep their order.
    pub fn retain_rows(&mut self, keep: &[bool]) -> Result<(), Halt> {
        assert_eq!(keep.len(), self.rows);
        let mut mask: Vec<HighsInt> = keep.iter().map(|&keep| HighsInt::from(!keep)).collect();
        // SAFETY: see the module's note.
        check("delete rows", unsafe {
            Highs_deleteRowsByMask(self.handle(), mask.as_mut_ptr())
        })?;
        self.rows = keep.iter().filter(|&&keep| keep).count();
        Ok(())
    }

    pub fn solve(&mut self, clock: &Clock) -> Result<LpOutcome, Halt> {
        let status = self.run_or_restart(clock, &|_, _| false)?;
        clock.check()?;
        match status {
            MODEL_STATUS_OPTIMAL => self
                .solution()
                .map(|(values, duals)| LpOutcome::Optimal { values, duals }),
            MODEL_STATUS_INFEASIBLE | MODEL_STATUS_UNBOUNDED_OR_INFEASIBLE => {
                Ok(LpOutcome::Infeasible)
            }
            MODEL_STATUS_UNKNOWN | MODEL_STATUS_SOLVE_ERROR => Ok(LpOutcome::Undecided),
            other => Err(Halt::solver(format!(
                "HiGHS ended with model status {other}"
            ))),
        }
    }

    /// An old basis can be too ill-conditioned to start from.
    fn run_or_restart(&mut self, clock: &Clock, referee: Referee) -> Result<HighsInt, Halt> {
        let status = self.run(clock, referee)?;
        if status == MODEL_STATUS_OPTIMAL
            || status == MODEL_STATUS_INFEASIBLE
            || STOPPED.contains(&status)
        {
            return Ok(status);
        }
        // SAFETY: see the module's note.
        check("restart", unsafe { Highs_clearSolver(self.handle()) })?;
        self.run(clock, referee)
    }

    fn run(&mut self, clock: &Clock, referee: Referee) -> Result<HighsInt, Halt> {
        let (highs, mut pivots, context) = (self.handle(), 0, (clock, referee));
        // SAFETY: see the module's note; the callback only reads the context, and only during `Highs_run`.
        let status = unsafe {
            check(
                "set a callback",
                Highs_setCallback(
                    highs,
                    Some(interrupt),
                    ptr::from_ref(&context).cast_mut().cast(),
                ),
            )?;
            for moment in [kHighsCallbackSimplexInterrupt, kHighsCallbackMipInterrupt] {
                check("start a callback", Highs_startCallback(highs, moment))?;
            }

            let failed = Highs_run(highs) == STATUS_ERROR;

            Highs_getIntInfoValue(highs, c"simplex_iteration_count".as_ptr(), &mut pivots);
            if failed {
                MODEL_STATUS_SOLVE_ERROR
            } else {
                Highs_getModelStatus(highs)
            }
        };
        self.pivots += pivots.max(0) as u64;
        Ok(status)
    }
}
