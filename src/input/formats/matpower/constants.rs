//! The names that MATPOWER's `idx_` functions give to columns, for the statements of a case file.

/// Names whose values count up from a first one.
type Run = (u8, &'static str);

/// Each function's outputs, in the order in which it returns them.
const FUNCTIONS: [(&str, &[Run]); 4] = [
    (
        "idx_bus",
        &[
            (1, "PQ PV REF NONE"),
            (
                1,
                "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
            ),
            (14, "LAM_P LAM_Q MU_VMAX MU_VMIN"),
        ],
    ),
    (
        "idx_brch",
        &[
            (
                1,
                "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS",
            ),
            (14, "PF QF PT QT MU_SF MU_ST"),
            (12, "ANGMIN ANGMAX"),
            (20, "MU_ANGMIN MU_ANGMAX"),
        ],
    ),
    (
        "idx_gen",
        &[
            (1, "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN"),
            (22, "MU_PMAX MU_PMIN MU_QMAX MU_QMIN"),
            (
                11,
                "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
            ),
        ],
    ),
    (
        "idx_cost",
        &[
            (1, "PW_LINEAR POLYNOMIAL"),
            (1, "MODEL STARTUP SHUTDOWN NCOST COST"),
        ],
    ),
];

/// `None` for any other function.
pub(super) fn outputs(function: &str) -> Option<impl Iterator<Item = (&'static str, f64)> + use<>> {
    let (_, runs) = FUNCTIONS.into_iter().find(|&(name, _)| name == function)?;
    Some(
        runs.iter()
            .flat_map(|&(first, names)| names.split(' ').zip((first..).map(f64::from))),
    )
}

/// What `define_constants` defines.
pub(super) fn all() -> impl Iterator<Item = (&'static str, f64)> {
    FUNCTIONS
        .into_iter()
        .filter_map(|(name, _)| outputs(name))
        .flatten()
}
