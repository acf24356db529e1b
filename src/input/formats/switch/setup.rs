//! `modules.txt` and `options.txt`: which of Switch's modules a study uses, and how it runs them.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::error::{Error, Problem};
use crate::input::files::findings::Findings;
use crate::input::files::text;

/// Switch itself asks for `switch upgrade` if the inputs are older.
const OLDEST_VERSION: [u32; 3] = [2, 0, 9];

const PREFIX: &str = "switch_model.";

/// The modules that a study may do without.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Module {
    NoCommit,
    Commit,
    CommitFuelUse,
    DiscreteCommit,
    DiscreteBuild,
    Storage,
    Hydro,
    HydroSystem,
    FuelCosts,
    FuelCostsPerTimepoint,
    FuelMarkets,
    TransportBuild,
    TransportDispatch,
    Copperplate,
    LocalGrid,
    Carbon,
    RenewableShare,
    UnservedLoad,
    DemandShifting,
    PlanningReserves,
    BalancingAreas,
    SpinningReserves,
}

const OPTIONAL_MODULES: &[(&str, Module)] = &[
    ("generators.core.no_commit", Module::NoCommit),
    ("generators.core.commit.operate", Module::Commit),
    ("generators.core.commit.fuel_use", Module::CommitFuelUse),
    ("generators.core.commit.discrete", Module::DiscreteCommit),
    ("generators.core.gen_discrete_build", Module::DiscreteBuild),
    ("generators.extensions.storage", Module::Storage),
    ("generators.extensions.hydro_simple", Module::Hydro),
    ("generators.extensions.hydro_system", Module::HydroSystem),
    ("energy_sources.fuel_costs.simple", Module::FuelCosts),
    (
        "energy_sources.fuel_costs.simple_per_timepoint",
        Module::FuelCostsPerTimepoint,
    ),
    ("energy_sources.fuel_costs.markets", Module::FuelMarkets),
    ("transmission.transport.build", Module::TransportBuild),
    ("transmission.transport.dispatch", Module::TransportDispatch),
    ("transmission.copperplate", Module::Copperplate),
    ("transmission.local_td", Module::LocalGrid),
    ("policies.carbon_policies", Module::Carbon),
    ("policies.rps_simple", Module::RenewableShare),
    ("balancing.unserved_load", Module::UnservedLoad),
    ("balancing.demand_response.simple", Module::DemandShifting),
    ("balancing.planning_reserves", Module::PlanningReserves),
    ("balancing.operating_reserves.areas", Module::BalancingAreas),
    (
        "balancing.operating_reserves.spinning_reserves",
        Module::SpinningReserves,
    ),
];

const REQUIRED_MODULES: &[&str] = &[
    "timescales",
    "financials",
    "balancing.load_zones",
    "energy_sources.properties",
    "generators.core.build",
    "generators.core.dispatch",
];

/// Reports, and packages, whose names do not stand for the modules in them.
const HARMLESS_MODULES: &[&str] = &[
    "switch_model",
    "solve",
    "reporting",
    "reporting.basic_exports",
    "reporting.dump",
    "reporting.example_export",
    "balancing",
    "balancing.demand_response",
    "balancing.operating_reserves",
    "energy_sources",
    "energy_sources.fuel_costs",
    "generators",
    "generators.core",
    "generators.core.commit",
    "generators.extensions",
    "policies",
    "transmission",
    "transmission.transport",
];

/// The first of each pair is of no use without the second.
const PREREQUISITES: &[[Module; 2]] = &[
    [Module::Commit, Module::CommitFuelUse],
    [Module::CommitFuelUse, Module::Commit],
    [Module::DiscreteCommit, Module::Commit],
    [Module::TransportDispatch, Module::TransportBuild],
    [Module::SpinningReserves, Module::Commit],
    [Module::SpinningReserves, Module::BalancingAreas],
];

const ALTERNATIVES: &[[Module; 2]] = &[
    [Module::NoCommit, Module::Commit],
    [Module::Hydro, Module::HydroSystem],
    [Module::Copperplate, Module::TransportDispatch],
    [Module::FuelCosts, Module::FuelMarkets],
    [Module::FuelCosts, Module::FuelCostsPerTimepoint],
    [Module::FuelMarkets, Module::FuelCostsPerTimepoint],
];

/// These concern the solver, the log and the output.
const HARMLESS_OPTIONS: &str = "--solver --solver-manager --solver-io --solver-options-string \
    --keepfiles --stream-output --stream-solver --no-stream-output --no-stream-solver \
    --symbolic-solver-labels --tempdir --retrieve-cplex-mip-duals --suffix --suffixes \
    --outputs-dir --sorted-output --scenario-name --no-post-solve --no-load-solution \
    --no-save-solution --save-solution-file --reload-prior-solution --interact --interact-color \
    --log-run --logs-dir --log-level --verbose --quiet --debug --full-traceback --max-iter \
    --skip-generic-output --save-expression --save-expressions --dump-level --dump-to-screen \
    --scenario-list --scenario-queue --job-id";

/// Whether plant whose life ends within a period serves in it: Switch's `--retire`.
#[derive(Clone, Copy, Default)]
pub(super) enum EndOfLife {
    /// Yes.
    #[default]
    Late,
    /// If it reaches the period's middle.
    Mid,
    /// No.
    Early,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum SpinningRule {
    ThreePlusFive,
    Hawaii,
}

#[derive(Default)]
pub(super) struct Setup {
    /// The folder of the tables.
    pub inputs: PathBuf,
    /// The files that are read in place of others.
    pub aliases: HashMap<String, String>,
    /// The tables that a module has asked for so far.
    pub opened: RefCell<Vec<PathBuf>>,
    pub end_of_life: EndOfLife,
    pub spinning_rule: Option<SpinningRule>,
    pub has_project_contingency: bool,

    modules: Vec<Module>,
}

/// A module or an option, and where it is written.
struct Word {
    text: String,
    file: PathBuf,
    line: usize,
}

impl Word {
    fn problem(&self, message: impl Into<String>) -> Problem {
        Problem::new(self.file.display(), message)
            .line(self.line)
            .value(&self.text)
    }
}

/// An option with the words that follow it.
struct Flag {
    name: Word,
    values: Vec<Word>,
}

impl Module {
    pub fn name(self) -> String {
        let found = OPTIONAL_MODULES.iter().find(|(_, module)| *module == self);
        format!("{PREFIX}{}", found.expect("every module is listed").0)
    }
}

impl Setup {
    pub fn has(&self, module: Module) -> bool {
        self.modules.contains(&module)
    }

    pub fn read(folder: &Path, findings: &Findings) -> Result<Self, Error> {
        let is_inputs = folder.join("periods.csv").is_file() && !folder.join("inputs").is_dir();
        let root = if is_inputs {
            study_around(folder)
        } else {
            folder.to_owned()
        };
        let flags = read_flags(&root.join("options.txt"))?;
        let last_path = |name: &str| {
            let flag = flags.iter().rfind(|flag| flag.name.text == name)?;
            Some(root.join(&flag.values.first()?.text))
        };
        let inputs = match last_path("--inputs-dir") {
            _ if is_inputs => folder.to_owned(),
            Some(path) => path,
            None => root.join("inputs"),
        };
        let mut setup = Self {
            inputs,
            ..Self::default()
        };
        check_version(&setup.inputs)?;
        let iteration = last_path("--iterate-list").unwrap_or_else(|| root.join("iterate.txt"));
        if iteration.is_file() && !read_lines(&iteration)?.is_empty() {
            let message = "a study that Switch solves by iteration is not supported";
            findings.unsupported(Problem::new(iteration.display(), message));
        }
        let beside = Some(root.join("modules.txt")).filter(|path| path.is_file());
        let list = last_path("--module-list").or(beside);
        let list = list.unwrap_or_else(|| setup.inputs.join("modules.txt"));
        let mut modules = read_lines(&list)?;
        for flag in flags {
            setup.follow(flag, &mut modules, findings);
        }
        setup.adopt(&modules, &list, findings);
        setup.drop_idle_aliases(&root.join("options.txt"), findings);
        findings.check()?;
        Ok(setup)
    }

    fn follow(
        &mut self,
        Flag { name, values }: Flag,
        modules: &mut Vec<Word>,
        findings: &Findings,
    ) {
        let value = values.first().map_or("", |word| word.text.as_str());
        let expect =
            |what: &str| findings.problem(name.problem(format!("expected {what} after it")));
        match name.text.as_str() {
            "--inputs-dir" | "--module-list" | "--iterate-list" => {}
            "--include-module" | "--include-modules" => modules.extend(values),
            "--exclude-module" | "--exclude-modules" => {
                modules.retain(|module| values.iter().all(|word| word.text != module.text));
            }
            "--input-alias" | "--input-aliases" => {
                for word in &values {
                    let Some((usual, other)) = word.text.split_once('=') else {
                        return expect("pairs such as loads.csv=loads.high.csv");
                    };
                    self.aliases.insert(usual.to_owned(), other.to_owned());
                }
            }
            "--retire" => match value {
                "late" => self.end_of_life = EndOfLife::Late,
                "mid" => self.end_of_life = EndOfLife::Mid,
                "early" => self.end_of_life = EndOfLife::Early,
                _ => expect("early, mid or late"),
            },
            "--spinning-requirement-rule" => match value {
                "3+5" => self.spinning_rule = Some(SpinningRule::ThreePlusFive),
                "Hawaii" => self.spinning_rule = Some(SpinningRule::Hawaii),
                _ => expect("3+5 or Hawaii"),
            },
            "--project-contingency" => self.has_project_contingency = true,

            other if HARMLESS_OPTIONS.split(' ').any(|known| known == other) => {}
            _ => findings.unsupported(name.problem("this option of Switch is not supported")),
        }
    }

    /// Switch opens two files by their own names, whatever `--input-alias` says.
    fn drop_idle_aliases(&mut self, options: &Path, findings: &Findings) {
        for (module, file) in [
            (Module::FuelMarkets, "fuel_cost.csv"),
            (Module::CommitFuelUse, "gen_inc_heat_rates.csv"),
        ] {
            if self.has(module) && self.aliases.remove(file).is_some() {
                let message = format!(
                    "{} takes no alias for {file}, here or in Switch",
                    module.name()
                );
                findings.warn(Problem::new(options.display(), message));
            }
        }
    }

    fn adopt(&mut self, modules: &[Word], list: &Path, findings: &Findings) {
        let mut missing = REQUIRED_MODULES.to_vec();
        for word in modules {
            let own = word.text.strip_prefix(PREFIX);
            let name = own.or((word.text == "switch_model").then_some("switch_model"));
            let name = name.unwrap_or_default();
            missing.retain(|required| *required != name);
            if let Some((_, module)) = OPTIONAL_MODULES.iter().find(|(known, _)| *known == name) {
                self.modules.push(*module);
            } else if !REQUIRED_MODULES.contains(&name) && !HARMLESS_MODULES.contains(&name) {
                findings.unsupported(word.problem("this module is not supported"));
            }
        }
        let reject = |message: String| findings.problem(Problem::new(list.display(), message));
        for name in missing {
            reject(format!("expected the module {PREFIX}{name}"));
        }
        if !self.has(Module::NoCommit) && !self.has(Module::Commit) {
            reject(format!(
                "expected {} or {}",
                Module::NoCommit.name(),
                Module::Commit.name()
            ));
        }
        for &[module, needed] in PREREQUISITES {
            if self.has(module) && !self.has(needed) {
                reject(format!("expected {} with {}", needed.name(), module.name()));
            }
        }
        for &[one, other] in ALTERNATIVES {
            if self.has(one) && self.has(other) {
                reject(format!(
                    "expected {} or {}, not both",
                    one.name(),
                    other.name()
                ));
            }
        }
    }
}

/// The folder that Switch is run from, given that of the tables.
fn study_around(inputs: &Path) -> PathBuf {
    let resolved = inputs.canonicalize().unwrap_or_else(|_| inputs.to_owned());
    let name = resolved.file_name().unwrap_or_default().to_string_lossy();
    // Tables that were copied out of their study have nothing to do with what lies beside them.
    if !name.starts_with("inputs") && inputs.join("modules.txt").is_file() {
        return inputs.to_owned();
    }
    match (inputs.file_name(), inputs.parent()) {
        (Some(_), Some(parent)) => parent.to_owned(),
        _ => inputs.join(".."),
    }
}

fn check_version(inputs: &Path) -> Result<(), Problem> {
    let path = inputs.join("switch_inputs_version.txt");
    let advice = "expected inputs for Switch 2.0.9, which `switch upgrade` makes of older ones";
    if !path.is_file() {
        return Err(Problem::new(
            path.display(),
            format!("is missing; {advice}"),
        ));
    }
    let version = text::read(&path)?;
    let parts = version
        .trim()
        .split(|character: char| !character.is_ascii_digit());
    let numbers: Vec<u32> = parts.map_while(|part| part.parse().ok()).collect();
    if numbers.as_slice() < OLDEST_VERSION.as_slice() {
        return Err(Problem::new(path.display(), advice).value(version.trim()));
    }
    Ok(())
}

/// The lines that hold more than a comment.
fn read_lines(file: &Path) -> Result<Vec<Word>, Problem> {
    let mut lines = Vec::new();
    for (index, line) in text::read(file)?.lines().enumerate() {
        let text = line.split('#').next().unwrap_or_default().trim();
        if !text.is_empty() {
            lines.push(Word {
                text: text.to_owned(),
                file: file.to_owned(),
                line: index + 1,
            });
        }
    }
    Ok(lines)
}

fn read_flags(file: &Path) -> Result<Vec<Flag>, Problem> {
    let mut flags: Vec<Flag> = Vec::new();
    if !file.is_file() {
        return Ok(flags);
    }
    for (index, line) in text::read(file)?.lines().enumerate() {
        let word = |text: &str| Word {
            text: text.to_owned(),
            file: file.to_owned(),
            line: index + 1,
        };
        for text in shell_words(line) {
            let name = text.split('=').next().unwrap_or_default();
            if name.starts_with("--") && !name.contains(' ') {
                let attached = text.split_once('=').map(|(_, value)| word(value));
                flags.push(Flag {
                    name: word(name),
                    values: attached.into_iter().collect(),
                });
            } else if let Some(flag) = flags.last_mut() {
                flag.values.push(word(&text));
            } else {
                return Err(word(&text).problem("expected an option, which begins with --"));
            }
        }
    }
    Ok(flags)
}

/// A line as a shell splits it: at spaces outside quotes, and up to a comment.
fn shell_words(line: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut open_quote = None;
    for character in line.chars() {
        match (open_quote, character) {
            (None, '#') => break,
            (None, '"' | '\'') => open_quote = Some(character),
            (None, _) if character.is_whitespace() => words.push(String::new()),
            (Some(quote), _) if quote == character => open_quote = None,
            _ => words
                .last_mut()
                .expect("there is always a word")
                .push(character),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_keep_words_together_and_a_comment_ends_the_line() {
        let words = shell_words("--solver-options-string 'gap=0 #1'  --verbose # --retire mid");
        assert_eq!(words, ["--solver-options-string", "gap=0 #1", "--verbose"]);
    }
}
