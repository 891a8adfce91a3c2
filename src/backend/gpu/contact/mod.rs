//! The stages of a contact evaluation, run on the device: here the bounds and the survey.

mod couplings;
mod evidence;
mod mortar;
mod pairs;
mod tables;
mod terms;

use std::sync::Arc;

pub use couplings::Couplings;
pub use evidence::Evidence;
pub use tables::specialisation;

use super::array::Array;
use super::engine::Engine;
use super::kernels::Kernel;
use super::launch::Launch;
use super::mirror::Mirror;
use super::pipelines::Special;
use super::vectors::Stamp;
use crate::contact::{Interfaces, Query, Survey, Target};
use crate::error::Result;

/// The reference configuration, and three that take turns as the last converged, the present and the foreseen one.
const CONFIGURATIONS: usize = 4;
/// The levels of a tree that one dispatch refits.
const LEVELS_AT_ONCE: u32 = 5;
/// The points of a surface that a search is taken to evaluate.
const JETS_A_SEARCH: usize = 6;

pub struct Contact {
    interfaces: Arc<Interfaces>,
    double: bool,
    special: Special,
    table: Array,
    numbers: Array,
    /// All configurations, one after the other.
    shapes: Array,
    /// The records of one.
    configuration: usize,
    /// By configuration: the survey and the sighting of each tile.
    views: [[Array; 2]; CONFIGURATIONS],
    /// What the host needs of the latest surveys.
    summaries: Array,
    before: usize,
    now: usize,
    foreseen: Option<Foreseen>,
    /// By pass.
    laws: Mirror,
    found: pairs::Found,
    grouping: terms::Grouping,
    quadrature: mortar::Quadrature,
    pub evidence: Evidence,
}

/// A survey that was made before it was asked for.
struct Foreseen {
    displacement: Stamp,
    configuration: usize,
    /// Once they have been read.
    surveys: Option<Vec<Survey>>,
}

impl Contact {
    /// `nodes` holds X and w of every point. No Gauss point has friction unless it `may_rub`.
    pub fn new(engine: &mut Engine, interfaces: &Arc<Interfaces>, nodes: &Array, may_rub: bool) -> Self {
        let found = pairs::Found::new(engine, may_rub);
        let tables::Tables { table, numbers, configuration } = tables::Tables::new(interfaces);
        let (double, record, tiles) = (engine.double(), 4 * engine.real_bytes(), interfaces.tiles.len());
        let trees = interfaces.passes.iter().filter(|pass| matches!(pass.target, Target::Tree(_))).count();
        let contact = Self {
            interfaces: interfaces.clone(),
            double,
            special: engine.specialise(specialisation(
                interfaces.cells.order,
                found.records,
                trees > 0,
                trees < interfaces.passes.len(),
            )),
            table: engine.upload(&table),
            numbers: engine.upload_reals(&numbers, double),
            shapes: engine.zeros(CONFIGURATIONS * configuration, record),
            configuration,
            views: [(); CONFIGURATIONS].map(|()| [(); 2].map(|()| engine.zeros(tiles, record))),
            summaries: engine.zeros(2 * tiles, 4),
            before: 0,
            now: 0,
            foreseen: None,
            laws: Mirror::new(engine, record),
            found,
            grouping: terms::Grouping::new(engine),
            quadrature: mortar::Quadrature::new(engine),
            evidence: Evidence::default(),
        };
        if tiles > 0 {
            let at_rest = engine.zeros(nodes.len, if double { 24 } else { 16 });
            contact.bound(engine, 0, nodes, &at_rest);
        }
        contact
    }

    /// Records the survey of `displacement`, and leaves the present configuration as it is.
    pub fn foresee(&mut self, engine: &mut Engine, nodes: &Array, displacement: &Array, stamp: Stamp) {
        let tiles = self.interfaces.tiles.len();
        if tiles == 0 {
            return;
        }
        let spare = (1..CONFIGURATIONS).find(|spare| ![self.before, self.now].contains(spare)).unwrap_or_default();
        self.bound(engine, spare, nodes, displacement);
        let ([last_surveys, last_sightings], [surveys, sightings]) = (&self.views[self.before], &self.views[spare]);
        let launch = self.with_jets(Kernel::Survey.over(tiles), 4 * surveys.stride(), 6 + JETS_A_SEARCH);
        self.run_in(engine, spare, launch, &[], &[last_surveys, last_sightings, surveys, sightings, &self.summaries]);
        self.foreseen = Some(Foreseen { displacement: stamp, configuration: spare, surveys: None });
    }

    /// What to read for [`Self::receive`].
    pub fn summaries(&self) -> (Array, usize) {
        (self.summaries.clone(), 2 * self.interfaces.tiles.len())
    }

    pub fn receive(&mut self, summaries: &[u8]) {
        let survey = |&[rounded, rest]: &[u32; 2]| Survey {
            near: rest & 1 != 0,
            tunnelled: rest & 2 != 0,
            clearance: f64::from(f32::from_bits(rounded)) + f64::from(f32::from_bits(rest & !3)),
        };
        if let Some(foreseen) = &mut self.foreseen {
            foreseen.surveys = Some(bytemuck::cast_slice(summaries).iter().map(survey).collect());
        }
    }

    /// Makes `displacement` the present configuration.
    pub fn survey(
        &mut self,
        engine: &mut Engine,
        nodes: &Array,
        displacement: &Array,
        stamp: Stamp,
    ) -> Result<Vec<Survey>> {
        if self.foreseen.as_ref().is_none_or(|foreseen| foreseen.displacement != stamp) {
            self.foresee(engine, nodes, displacement, stamp);
        }
        if self.foreseen.as_ref().is_some_and(|foreseen| foreseen.surveys.is_none()) {
            let (summaries, len) = self.summaries();
            engine.read_with(&[(&summaries, len)], |_, bytes| self.receive(bytes))?;
        }
        let Some(Foreseen { configuration, surveys: Some(surveys), .. }) = self.foreseen.take() else {
            return engine.check().map(|()| Vec::new());
        };
        (self.now, self.evidence.near) = (configuration, surveys.iter().map(|survey| survey.near).collect());
        engine.check().map(|()| surveys)
    }

    /// Makes the present configuration the last converged one.
    pub fn accept(&mut self) {
        (self.before, self.foreseen) = (self.now, None);
        self.evidence.forget();
    }

    /// Builds the nets, hulls and boxes of one configuration.
    fn bound(&self, engine: &mut Engine, configuration: usize, nodes: &Array, displacement: &Array) {
        let (cells, record) = (&self.interfaces.cells, self.shapes.stride());
        let net = cells.order.pow(2);
        let launch = Kernel::Nets.over(cells.cells.len() * net).each(record + 24, 6 * net);
        self.run_in(engine, configuration, launch, &[], &[nodes, displacement]);
        for (index, pass) in self.interfaces.passes.iter().enumerate() {
            let Target::Tree(tree) = &pass.target else { continue };
            let launch = self.with_jets(Kernel::Hulls.over(tree.leaves.len()), (net + 10) * record, 2);
            self.run_in(engine, configuration, launch, &[index], &[]);
            // The search never reads the root's box.
            for level in (2..=tree.leaves.len().ilog2()).rev().step_by(LEVELS_AT_ONCE as usize) {
                let (first, below) = (1 << level.saturating_sub(LEVELS_AT_ONCE).max(1), 1 << level);
                let launch = Kernel::Refit.over(below - first).each(4 * record, 40);
                self.run_in(engine, configuration, launch, &[index, first, below], &[]);
            }
        }
    }

    /// Adds, for each invocation, `bytes` and the operations of so many points of a surface with their derivatives.
    fn with_jets<'a>(&self, launch: Launch<'a>, bytes: usize, jets: usize) -> Launch<'a> {
        let order = self.interfaces.cells.order;
        launch.each(bytes, jets * (44 * order * (order + 3) + 150))
    }

    fn run(&self, engine: &mut Engine, launch: Launch, words: &[usize], arrays: &[&Array]) {
        self.run_in(engine, self.now, launch, words, arrays);
    }

    /// Runs a kernel whose words start with `order` and `now`, and whose arrays with `table`, `numbers` and `shapes`.
    fn run_in(&self, engine: &mut Engine, configuration: usize, launch: Launch, words: &[usize], arrays: &[&Array]) {
        let words = [&[self.interfaces.cells.order, configuration * self.configuration], words].concat();
        let arrays = [&[&self.table, &self.numbers, &self.shapes], arrays].concat();
        engine.run(launch.double(self.double).special(self.special).words(&words), &arrays);
    }

    fn set_laws(&mut self, engine: &mut Engine, query: &Query) {
        let laws = self.interfaces.passes.iter().map(|pass| query.law(pass));
        let laws: Vec<_> =
            laws.flat_map(|law| [law.penalty, law.tangential_penalty, law.friction, law.geometric]).collect();
        self.laws.set_reals(engine, &laws);
    }
}
