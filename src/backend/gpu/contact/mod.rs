//! The stages of a contact evaluation, run on the device: here the bounds and the survey.

mod mortar;
mod pairs;
mod tables;
mod terms;

use std::sync::Arc;

pub use tables::specialisation;

use super::array::Array;
use super::engine::{Engine, Launch};
use super::kernels::Kernel;
use super::pipelines::Special;
use crate::contact::{Interfaces, Query, Survey, Target};
use crate::error::Result;

/// The reference configuration, and two that take turns as the last converged and the present one.
const CONFIGURATIONS: usize = 3;
/// About how many loop iterations a search takes.
const SEARCH_STEPS: usize = 2048;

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
    before: usize,
    now: usize,
    found: pairs::Found,
    room: terms::Room,
    /// In f32 and in f64: the scratch and the output of mortar's integrals.
    mortar_room: [[Array; 2]; 2],
}

impl Contact {
    /// `nodes` holds X and w of every point.
    pub fn new(engine: &mut Engine, interfaces: &Arc<Interfaces>, nodes: &Array) -> Self {
        let tables::Tables { table, numbers, configuration } = tables::Tables::new(interfaces);
        let (double, record) = (engine.double(), 4 * engine.real_bytes());
        let trees = interfaces.passes.iter().filter(|pass| matches!(pass.target, Target::Tree(_))).count();
        let contact = Self {
            interfaces: interfaces.clone(),
            double,
            special: engine.specialise(specialisation(
                interfaces.cells.order,
                trees > 0,
                trees < interfaces.passes.len(),
            )),
            table: engine.upload(&table),
            numbers: engine.upload_reals(&numbers, double),
            shapes: engine.zeros(CONFIGURATIONS * configuration, record),
            configuration,
            views: [(); CONFIGURATIONS].map(|()| [(); 2].map(|()| engine.zeros(interfaces.tiles.len(), record))),
            before: 0,
            now: 0,
            found: pairs::Found::default(),
            room: terms::Room::new(engine),
            mortar_room: [16, 32].map(|stride| [(); 2].map(|()| engine.zeros(0, stride))),
        };
        let at_rest = engine.zeros(nodes.len, if double { 24 } else { 16 });
        contact.bound(engine, nodes, &at_rest);
        contact
    }

    pub fn survey(&mut self, engine: &mut Engine, nodes: &Array, displacement: &Array) -> Result<Vec<Survey>> {
        self.now = if self.before == 1 { 2 } else { 1 };
        let tiles = self.interfaces.tiles.len();
        if tiles == 0 {
            return engine.finish().map(|()| Vec::new());
        }
        self.bound(engine, nodes, displacement);
        let ([last_surveys, last_sightings], [surveys, sightings]) = (&self.views[self.before], &self.views[self.now]);
        let launch = Kernel::Survey.over(tiles).steps(SEARCH_STEPS);
        self.run(engine, launch, &[], &[last_surveys, last_sightings, surveys, sightings]);
        let survey =
            |record: &[f64]| Survey { near: record[0] != 0.0, tunnelled: record[1] != 0.0, clearance: record[2] };
        Ok(engine.read_reals(surveys, tiles)?.chunks_exact(4).map(survey).collect())
    }

    /// Makes the present configuration the last converged one.
    pub fn accept(&mut self) {
        self.before = self.now;
    }

    /// Builds the nets, hulls and boxes of the present configuration.
    fn bound(&self, engine: &mut Engine, nodes: &Array, displacement: &Array) {
        let cells = &self.interfaces.cells;
        self.run(engine, Kernel::Nets.over(cells.cells.len() * cells.order.pow(2)), &[], &[nodes, displacement]);
        for (index, pass) in self.interfaces.passes.iter().enumerate() {
            let Target::Tree(tree) = &pass.target else { continue };
            self.run(engine, Kernel::Hulls.over(tree.leaves.len()), &[index], &[]);
            // The search never reads the root's box.
            for level in (1..tree.leaves.len().ilog2()).rev() {
                self.run(engine, Kernel::Refit.over(1 << level), &[index], &[]);
            }
        }
    }

    /// Runs a kernel whose words start with `order` and `now`, and whose arrays with `table`, `numbers` and `shapes`.
    fn run(&self, engine: &mut Engine, launch: Launch, words: &[usize], arrays: &[&Array]) {
        let words = [&[self.interfaces.cells.order, self.now * self.configuration], words].concat();
        let arrays = [&[&self.table, &self.numbers, &self.shapes], arrays].concat();
        engine.run(launch.double(self.double).special(self.special).words(&words), &arrays);
    }

    /// The law of each pass.
    fn upload_laws(&self, engine: &mut Engine, query: &Query) -> Array {
        let laws = self.interfaces.passes.iter().map(|pass| query.law(pass));
        let laws: Vec<_> = laws.map(|law| [law.penalty, law.tangential_penalty, law.friction, law.geometric]).collect();
        engine.upload_reals(&laws, self.double)
    }
}
