//! What is legal in a case, but probably a mistake. Each kind of doubt is raised once, however many
//! rows it is about, and none takes more than a pass over the case.

mod doubt;
mod emissions;
mod money;
mod network;
mod power;
mod time;
mod yardsticks;

pub(crate) use self::doubt::{Doubt, Origin};
use self::yardsticks::Yardsticks;
use super::study::Case;

impl Case {
    pub(crate) fn find_doubts(&self) -> Vec<Doubt> {
        let sticks = Yardsticks::new(self);
        let by_subject = [
            network::doubts(self),
            power::doubts(&sticks),
            money::doubts(&sticks),
            emissions::doubts(&sticks),
            time::doubts(&sticks),
        ];
        by_subject.into_iter().flatten().flatten().collect()
    }
}

#[cfg(test)]
mod tests {
    use crate::input::testing::{ONE_DAY, read_case};

    fn doubts(tables: &[(&str, &str)]) -> Vec<String> {
        let stages = ("stages", "stage,years\n2030,5\n2035,5");
        let doubts = read_case(&[tables, &[stages]].concat()).unwrap().doubts;
        doubts.iter().map(ToString::to_string).collect()
    }

    #[test]
    fn a_study_of_fleets_tanks_and_converters_raises_no_doubt() {
        let found = doubts(&[
            ONE_DAY,
            ("buses", "bus,carrier\nA,\nH,hydrogen\nHeat,heat"),
            ("demand", "bus,mw\nA,60000"),
            (
                "generators",
                "name,bus,pmax_mw,capex_per_kw,cost_per_mwh\nwind,A,,900,\ngas,A,40000,,50\nshed,A,9e6,,9000",
            ),
            (
                "links",
                "name,from,to,efficiency,capex_per_kw\nelectrolyser,A,H,0.7,500",
            ),
            ("link_outputs", "link,bus,efficiency\nelectrolyser,Heat,0.2"),
            (
                "storage",
                "name,bus,unlimited_power,capex_per_kwh\ncavern,H,1,2",
            ),
        ]);
        assert_eq!(found, [""; 0]);
    }

    #[test]
    fn an_unlimited_project_that_costs_nothing_or_less_is_named() {
        for cost in ["0", "-5"] {
            let generators = format!("name,bus,annual_cost_per_mw\nwind,A,{cost}");
            let found = doubts(&[("generators", &generators)]);
            assert!(found[0].contains("wind: it has no limit"), "{found:?}");
            let limit = (
                "limits",
                "limit,quantity,asset,at_most\nland,capacity,wind,500",
            );
            assert_eq!(doubts(&[("generators", &generators), limit]), [""; 0]);
        }
    }
}
