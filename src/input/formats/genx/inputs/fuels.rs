//! `Fuels_data.csv`: a column for each fuel, with its CO2 content and then its price in each hour.

use std::collections::BTreeMap;

use super::folder::{File, Lists};
use crate::input::files::number::ANY;
use crate::input::files::sheet::Sheet;

pub(super) const FUELS_FILE: File = File {
    names: &["Fuels_data.csv"],
    columns: &[],
};

/// The fuel of a resource that burns nothing.
pub(crate) const NO_FUEL: &str = "None";

pub(crate) struct Fuel {
    pub co2_t_per_mmbtu: f64,
    pub prices: Vec<f64>,
}

/// Some of GenX's own cases have numbers under `None`. They matter only if a plant burns that.
pub(super) fn read(
    sheet: &Sheet,
    hour_count: usize,
    is_none_burnt: bool,
) -> BTreeMap<String, Fuel> {
    let mut fuels = BTreeMap::new();
    for &name in sheet.extra_columns.iter().skip(1) {
        let mut numbers = sheet.list(name, 1 + hour_count, ANY);
        if name == NO_FUEL && is_none_burnt && numbers.iter().any(|number| number.abs() > 0.0) {
            sheet.reject_column(
                name,
                "expected zeros, or a fuel for each thermal plant with a heat rate",
            );
        }
        let co2_t_per_mmbtu = numbers.remove(0);
        fuels.insert(
            name.to_owned(),
            Fuel {
                co2_t_per_mmbtu,
                prices: numbers,
            },
        );
    }
    fuels.insert(
        NO_FUEL.to_owned(),
        Fuel {
            co2_t_per_mmbtu: 0.0,
            prices: vec![0.0; hour_count],
        },
    );
    fuels
}
