use std::path::PathBuf;

use clap::ValueEnum;

use crate::cli::session::not_negative;
use crate::control::Norm;

const COSTS: &str = "Costs";
const CONSTRAINTS: &str = "Constraints";
const TASKS: &str = "Other tasks than one plan";
const OUTPUT: &str = "Output";
const PLANNING: [&str; 14] = [
    "reference",
    "norm",
    "input_weight",
    "weight",
    "terminal_weight",
    "cost",
    "terminal_cost",
    "require",
    "terminal",
    "soft",
    "rate",
    "export",
    "disturbance",
    "step_limit",
];

/// Control, simulate or verify a hybrid system written in HYSDEL
#[derive(clap::Args)]
pub(in crate::cli) struct Arguments {
    /// The HYSDEL model
    pub model: PathBuf,
    /// The number of steps to look ahead
    #[arg(long, value_name = "T", required_unless_present = "simulate")]
    pub horizon: Option<usize>,
    /// The start, as in 'x=1,y=0'; Boolean states default to 0, and an input gives its value one step earlier
    #[arg(long, value_name = "VALUES")]
    pub init: Vec<String>,
    /// Parameters of the model, as in 'a=2,A=[1,0;0,1]'
    #[arg(long, value_name = "VALUES")]
    pub param: Vec<String>,
    /// Read decimals as rationals, and give a verdict and a cost without tolerance
    #[arg(long, conflicts_with_all = ["steps", "simulate", "export"])]
    pub exact: bool,

    /// References for states, outputs or inputs: 'x=0', or a CSV file with a column for each and a row for each time
    #[arg(long = "ref", value_name = "VALUES|CSV", help_heading = COSTS)]
    pub reference: Vec<String>,
    /// How deviations add up: their sum, the largest at each time, or the sum of their squares
    #[arg(long, value_enum, default_value = "1", help_heading = COSTS)]
    pub norm: NormName,
    /// The weight of every real input [default: 0]
    #[arg(long, value_name = "R", value_parser = not_negative, help_heading = COSTS)]
    pub input_weight: Option<f64>,
    /// Weights of single signals, as in 'x=10,u=0.1'; a signal with a reference has the weight 1 otherwise
    #[arg(long, value_name = "VALUES", help_heading = COSTS)]
    pub weight: Vec<String>,
    /// Further weights at the last time
    #[arg(long, value_name = "VALUES", help_heading = COSTS)]
    pub terminal_weight: Vec<String>,
    /// An affine or convex quadratic cost at every time, as in 'x^2 + x*y + y^2'
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true, help_heading = COSTS)]
    pub cost: Vec<String>,
    /// Such a cost at the last time
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true, help_heading = COSTS)]
    pub terminal_cost: Vec<String>,

    /// A condition at every time, as in 'x <= 4 | valve'
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true, help_heading = CONSTRAINTS)]
    pub require: Vec<String>,
    /// A condition at the last time, as in 'x^2 + y^2 <= 0.1'
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true, help_heading = CONSTRAINTS)]
    pub terminal: Vec<String>,
    /// Comparisons that may be missed at a price, as in '18 <= t <= 24'
    #[arg(long, value_name = "COMPARISONS", allow_hyphen_values = true, help_heading = CONSTRAINTS)]
    pub soft: Vec<String>,
    /// The price of missing a soft constraint by one unit at one time
    #[arg(long, value_name = "W", default_value = "1000", value_parser = not_negative, help_heading = CONSTRAINTS)]
    pub soft_weight: f64,
    /// The most that signals may change in one step, as in 'u=0.5'
    #[arg(long, value_name = "VALUES", help_heading = CONSTRAINTS)]
    pub rate: Vec<String>,

    /// Close the loop for N steps, planning again at each
    #[arg(long, value_name = "N", help_heading = TASKS)]
    pub steps: Option<usize>,
    /// The deadline of each plan in a closed loop
    #[arg(long, value_name = "SECONDS", requires = "steps", value_parser = not_negative, help_heading = TASKS)]
    pub step_limit: Option<f64>,
    /// What to add to the real states after each step of a closed loop
    #[arg(long, value_name = "VALUES|CSV", requires = "steps", help_heading = TASKS)]
    pub disturbance: Option<String>,
    /// Simulate with these inputs; those left out are 0
    #[arg(long, value_name = "VALUES|CSV", num_args = 0..=1, default_missing_value = "", conflicts_with_all = PLANNING, help_heading = TASKS)]
    pub simulate: Option<String>,
    /// Find a shortest run into this set within the horizon, or prove that there is none
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true, conflicts_with_all = PLANNING, conflicts_with_all = ["simulate", "steps"], help_heading = TASKS)]
    pub reach: Option<String>,
    /// The set of starts for --reach
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true, requires = "reach", help_heading = TASKS)]
    pub from: Vec<String>,

    /// Print the run as CSV
    #[arg(long, conflicts_with = "json", help_heading = OUTPUT)]
    pub csv: bool,
    /// Draw states, inputs and modes over time
    #[arg(long, value_name = "OUT.svg", help_heading = OUTPUT)]
    pub plot: Option<PathBuf>,
    /// Also write the unrolled problem as .hcnf, .lp or .mps; `-` prints .hcnf and solves nothing
    #[arg(long, value_name = "FILE", help_heading = OUTPUT)]
    pub export: Option<PathBuf>,
}

impl Arguments {
    /// Whether neither a start nor a goal is given, as when somebody only tries out a model.
    pub(super) fn is_bare(&self) -> bool {
        let lists = [&self.init, &self.reference, &self.weight, &self.terminal_weight, &self.cost, &self.terminal_cost];
        let constraints = [&self.require, &self.terminal, &self.soft];
        lists.into_iter().chain(constraints).all(Vec::is_empty) && self.input_weight.is_none()
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub(in crate::cli) enum NormName {
    #[value(name = "1")]
    One,
    #[value(name = "inf")]
    Infinity,
    #[value(name = "2")]
    Two,
}

impl From<NormName> for Norm {
    fn from(name: NormName) -> Norm {
        match name {
            NormName::One => Norm::One,
            NormName::Infinity => Norm::Infinity,
            NormName::Two => Norm::Quadratic,
        }
    }
}
