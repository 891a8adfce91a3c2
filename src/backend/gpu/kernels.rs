//! The files of `shaders`, but for the materials', which their laws name.

/// Declares [`Kernel`], with one variant for each file.
macro_rules! kernels {
    ($($name:ident: $path:literal),* $(,)?) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub enum Kernel { $($name),* }

        impl Kernel {
            #[cfg(test)]
            pub const ALL: &[Self] = &[$(Self::$name),*];

            pub fn source(self) -> &'static str {
                match self { $(Self::$name => include_str!(concat!("../../../shaders/", $path, ".wgsl"))),* }
            }
        }
    };
}

kernels! {
    Combine: "vector/combine",
    Copy: "vector/copy",
    Dot: "vector/dot",
    Gather: "vector/gather",
    Mask: "vector/mask",
    Scatter: "vector/scatter",
    Tie: "vector/tie",
    Total: "vector/total",
    Couple: "matrix/couple",
    Diagonal: "matrix/diagonal",
    Galerkin: "matrix/galerkin",
    Product: "matrix/product",
    Surface: "matrix/surface",
    Jacobi: "precond/jacobi",
    PatchAdd: "precond/patch_add",
    PatchBulk: "precond/patch_bulk",
    PatchInvert: "precond/patch_invert",
    PatchSolve: "precond/patch_solve",
    PatchSurface: "precond/patch_surface",
    Relax: "precond/relax",
    Sweep: "precond/sweep",
    Transfer: "precond/transfer",
    Coupling: "solid/coupling",
    Flux: "solid/flux",
    Force: "solid/force",
    Lines: "solid/lines",
    Points: "solid/points",
    Stiffness: "solid/stiffness",
    Swell: "solid/swell",
    Grip: "contact/grip",
    Hulls: "contact/hulls",
    Linearise: "contact/linearise",
    Nets: "contact/nets",
    Pair: "contact/pair",
    Refit: "contact/refit",
    Residual: "contact/residual",
    Survey: "contact/survey",
    Tangent: "contact/tangent",
    Weigh: "contact/weigh",
    Couplings: "mortar/couplings",
    Forces: "mortar/forces",
    Gaps: "mortar/gaps",
    Integrate: "mortar/integrate",
    Locate: "mortar/locate",
    Turning: "mortar/turning",
}

/// Pairs each name with its file in `shaders/shared`.
macro_rules! libraries {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../../shaders/shared/", $name, ".wgsl")))),*] };
}

pub const LIBRARIES: &[(&str, &str)] = libraries! {
    "single" "double" "tensor" "texel" "elementary" "strain" "point" "stencil" "chunk" "store" "entries" "schwarz" "patch_block"
    "zone" "element" "interfaces" "bezier" "tool" "tree" "project" "search" "sides" "pair" "group" "functions"
    "segment" "touch" "principal" "constants" "swelling" "pressure" "row_sum" "records"
};
