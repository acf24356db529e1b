//! The link outputs table: the further buses that a converter gives to or takes from.

use super::draft::Draft;
use super::overrides::Overrides;
use super::varying_row::VaryingRow;
use crate::case::AssetId;
use crate::input::files::number::PER_UNIT;
use crate::input::files::schema::Schema;
use crate::input::files::sheet::rows;

pub(crate) const LINK_OUTPUTS: Schema =
    Schema::new("link_outputs", &["link", "bus", "efficiency"], &[]).added_later();

pub(super) fn read(draft: &mut Draft, overrides: &Overrides) {
    for row in rows(&draft.sheet(&LINK_OUTPUTS)) {
        let link = draft.names.assets.require(row, "link");
        let bus = draft.names.buses.require(row, "bus");
        // An override names the link, and tells this output from the first by its bus.
        let column = format!("efficiency:{}", row.text("bus").unwrap_or_default());
        let usual = row.required_number("efficiency", PER_UNIT);
        let efficiency = VaryingRow::new(row, "link", overrides).varying(&column, PER_UNIT, usual);
        let (Some(link), Some(bus)) = (link, bus) else {
            continue;
        };
        let outputs = match link {
            AssetId::Link(id) if draft.case.links[id].is_converter() => {
                &mut draft.case.links[id].extras.outputs
            }
            _ => {
                row.reject("link", "expected a converter: a link with an efficiency");
                continue;
            }
        };
        if outputs[1..].iter().any(|&(other, _)| other == bus) {
            row.reject("bus", "expected each bus once for a link");
        }
        outputs.push((bus, efficiency));
    }
}

#[cfg(test)]
mod tests {
    use crate::case::Interval;
    use crate::input::testing::{assert_refused, read_case};

    const BUSES: (&str, &str) = ("buses", "bus,carrier\nA,\nGas,gas\nHeat,heat");
    const OUTPUTS: (&str, &str) = ("link_outputs", "link,bus,efficiency\nchp,Heat,0.5");

    #[test]
    fn a_converter_runs_one_way_and_each_output_can_vary() {
        let links = ("links", "name,from,to,max_mw,efficiency\nchp,Gas,A,80,0.4");
        let overrides = (
            "overrides",
            "asset,column,stage,value\nchp,efficiency:Heat,2035,0.45",
        );
        let case = read_case(&[BUSES, links, OUTPUTS, overrides]).unwrap();
        let link = case.links.first().unwrap();
        assert_eq!(link.range_mw, Interval::up_to(80.0));
        let outputs = link.extras.outputs.iter();
        let last: Vec<f64> = outputs
            .map(|(_, each)| each.in_stage(case.last_stage()))
            .collect();
        assert_eq!(last, [0.4, 0.45]);
    }

    #[test]
    fn only_a_converter_has_further_outputs() {
        let links = ("links", "name,from,to,max_mw\nchp,Gas,A,80");
        assert_refused(
            read_case(&[BUSES, links, OUTPUTS]),
            "a link with an efficiency",
        );
    }
}
