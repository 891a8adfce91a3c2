//! The files of `shaders`, but for the materials', which their laws name.

/// Declares [`Kernel`], with one variant for each file.
macro_rules! kernels {
    ($($name:ident: $path:literal),* $(,)?) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub enum Kernel { $($name),* }

        impl Kernel {
            pub const ALL: &[Self] = &[$(Self::$name),*];

            /// Such as `vector/dot`.
            pub fn path(self) -> &'static str {
                match self { $(Self::$name => $path),* }
            }

            pub fn source(self) -> &'static str {
                match self { $(Self::$name => include_str!(concat!("../../../shaders/", $path, ".wgsl"))),* }
            }
        }
    };
}

kernels! {
    Clear: "vector/clear",
    Combine: "vector/combine",
    Copy: "vector/copy",
    Dot: "vector/dot",
    Gather: "vector/gather",
    Mask: "vector/mask",
    Scatter: "vector/scatter",
    Scramble: "vector/scramble",
    Tie: "vector/tie",
    Total: "vector/total",
    Couple: "matrix/couple",
    Diagonal: "matrix/diagonal",
    Galerkin: "matrix/galerkin",
    Product: "matrix/product",
    Shift: "matrix/shift",
    Assemble: "surface/assemble",
    AssembleMortar: "surface/assemble_mortar",
    Coarsen: "surface/coarsen",
    LongRows: "surface/long_rows",
    SafeDiagonal: "surface/safe_diagonal",
    Coarsest: "precond/coarsest",
    Descend: "precond/descend",
    Jacobi: "precond/jacobi",
    PatchGather: "precond/patch_gather",
    PatchInvert: "precond/patch_invert",
    Relax: "precond/relax",
    Smooth: "precond/smooth",
    Sweep: "precond/sweep",
    Transfer: "precond/transfer",
    Coupling: "solid/coupling",
    Flux: "solid/flux",
    Force: "solid/force",
    Lines: "solid/lines",
    Points: "solid/points",
    Stiffness: "solid/stiffness",
    Swell: "solid/swell",
    Bundle: "contact/bundle",
    Grip: "contact/grip",
    Hulls: "contact/hulls",
    Linearise: "contact/linearise",
    Nets: "contact/nets",
    Pair: "contact/pair",
    Pick: "contact/pick",
    Refit: "contact/refit",
    Residual: "contact/residual",
    Survey: "contact/survey",
    Tangent: "contact/tangent",
    Weigh: "contact/weigh",
    Couplings: "mortar/couplings",
    Factors: "mortar/factors",
    Follow: "mortar/follow",
    Forces: "mortar/forces",
    Gaps: "mortar/gaps",
    Integrate: "mortar/integrate",
    Locate: "mortar/locate",
    Spread: "mortar/spread",
    Turning: "mortar/turning",
}

/// Pairs each name with its file in `shaders/shared`.
macro_rules! libraries {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../../shaders/shared/", $name, ".wgsl")))),*] };
}

pub const LIBRARIES: &[(&str, &str)] = libraries! {
    "single" "double" "tensor" "status" "texel" "reduce" "elementary" "strain" "point" "stencil" "chunk" "store"
    "row_sum" "entries" "lines" "surface_sum" "dense" "schwarz" "relaxation" "cluster" "transfer" "zone" "element"
    "interfaces" "bezier" "tool" "tree" "project" "search" "sides" "pair" "group" "functions" "segment" "touch"
    "principal" "constants" "swelling" "pressure" "records" "runs" "pieces" "coupled"
};
