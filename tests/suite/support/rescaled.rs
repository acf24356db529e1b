//! The same case in other units of money and of power.

use super::Folder;

/// What each amount of money, and each amount of power or energy, is multiplied by.
#[derive(Debug, Clone, Copy)]
pub struct Factors {
    pub money: f64,
    pub power: f64,
}

impl Factors {
    /// For a column or a setting, by the unit that its name tells.
    fn of(self, name: &str) -> f64 {
        let has_any = |words: &[&str]| words.iter().any(|word| name.contains(word));
        let is_price = has_any(&["price", "penalty", "shortfall_cost", "reserve_up_cost"]);
        let is_money = is_price || has_any(&["cost", "capex", "fixed_om", "budget", "saving"]);
        if name.ends_with("per_mw2h") {
            self.money / self.power.powi(2)
        } else if is_price || (is_money && has_any(&["per_mw", "per_kw"])) {
            self.money / self.power
        } else if is_money {
            self.money
        } else if name.ends_with("ohm_per_km") || name.ends_with("_pu") {
            1.0 / self.power
        } else if has_any(&["mw", "cap_t", "available", "at_most", "at_least"])
            && !name.contains("per_mw")
        {
            self.power
        } else {
            1.0
        }
    }

    /// Every plan of the copy costs `money` times as much. Impedances shrink as power grows, so that angles and shares of loss stay.
    pub fn apply(self, case: &Folder) -> Folder {
        let copy = Folder::empty();
        for entry in std::fs::read_dir(case.path("")).unwrap() {
            let name = entry.unwrap().file_name().into_string().unwrap();
            if name.ends_with(".csv") {
                copy.write(&name, self.table(&case.read(&name)));
            }
        }
        let mut settings = String::new();
        for line in case.read("case.toml").lines() {
            settings += &match line.split_once(" = ") {
                Some((key, value)) => format!("{key} = {}\n", self.cell(key, value)),
                None => format!("{line}\n"),
            };
        }
        copy.write("case.toml", settings);
        copy
    }

    fn cell(self, name: &str, text: &str) -> String {
        match text.parse::<f64>() {
            Ok(number) if self.of(name) != 1.0 => format!("{:e}", number * self.of(name)),
            _ => text.to_owned(),
        }
    }

    fn table(self, text: &str) -> String {
        let mut lines = text.lines();
        let header = lines.next().unwrap();
        let position = |wanted| header.split(',').position(|title| title == wanted);
        let mut scaled = format!("{header}\n");
        for line in lines {
            let cells: Vec<&str> = line.split(',').collect();
            let mut names: Vec<&str> = header.split(',').collect();
            // An override's value has the unit of the column that it names.
            if let (Some(value), Some(column)) = (position("value"), position("column")) {
                names[value] = cells[column];
            }
            let cells = names
                .iter()
                .zip(&cells)
                .map(|(name, text)| self.cell(name, text));
            scaled += &(cells.collect::<Vec<_>>().join(",") + "\n");
        }
        scaled
    }
}
