//! The positions of the columns in each matrix, under MATPOWER's own names.

// mpc.bus
pub const BUS_I: usize = 0;
pub const BUS_TYPE: usize = 1;
pub const PD: usize = 2;
pub const QD: usize = 3;
pub const GS: usize = 4;
pub const BS: usize = 5;
pub const BUS_AREA: usize = 6;
pub const VM: usize = 7;
pub const VA: usize = 8;
pub const BASE_KV: usize = 9;
pub const VMAX: usize = 11;
pub const VMIN: usize = 12;

// The values of BUS_TYPE.
pub const LOAD_BUS: f64 = 1.0;
pub const REFERENCE_BUS: f64 = 3.0;
pub const ISOLATED_BUS: f64 = 4.0;

// mpc.gen
pub const GEN_BUS: usize = 0;
pub const PG: usize = 1;
pub const QG: usize = 2;
pub const QMAX: usize = 3;
pub const QMIN: usize = 4;
pub const VG: usize = 5;
pub const GEN_STATUS: usize = 7;
pub const PMAX: usize = 8;
pub const PMIN: usize = 9;
pub const PC1: usize = 10;
pub const PC2: usize = 11;

// mpc.branch, and PowerModels' mpc.ne_branch. The first two hold for mpc.dcline as well.
pub const F_BUS: usize = 0;
pub const T_BUS: usize = 1;
pub const BR_R: usize = 2;
pub const BR_X: usize = 3;
pub const BR_B: usize = 4;
pub const RATE_A: usize = 5;
pub const RATE_B: usize = 6;
pub const RATE_C: usize = 7;
pub const TAP: usize = 8;
pub const SHIFT: usize = 9;
pub const BR_STATUS: usize = 10;
pub const ANGMIN: usize = 11;
pub const ANGMAX: usize = 12;
pub const CONSTRUCTION_COST: usize = 13;

// mpc.dcline
pub const DC_STATUS: usize = 2;
pub const DC_PF: usize = 3;
pub const DC_VF: usize = 7;
pub const DC_VT: usize = 8;
pub const DC_PMIN: usize = 9;
pub const DC_PMAX: usize = 10;
pub const DC_QMINF: usize = 11;
pub const DC_QMAXF: usize = 12;
pub const DC_QMINT: usize = 13;
pub const DC_QMAXT: usize = 14;
pub const LOSS0: usize = 15;
pub const LOSS1: usize = 16;

// mpc.gencost and mpc.dclinecost
pub const MODEL: usize = 0;
pub const NCOST: usize = 3;
pub const COST: usize = 4;

// The values of MODEL.
pub const PIECEWISE: f64 = 1.0;
pub const POLYNOMIAL: f64 = 2.0;
