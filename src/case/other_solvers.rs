//! The words of other solvers, and what to write here in their place.

/// Words in lower case and without separators, apart by spaces; then the advice.
type Entry = (&'static str, &'static str);

const BOUNDARY_TYPES: &[Entry] = &[
    (
        "noslip noslipwall nonslip fixedwall stationarywall solid solidwall rigid stick viscouswall adiabatic",
        "a wall without slip is `wall`",
    ),
    (
        "movingwall movingwallvelocity rotatingwall rotatingwallvelocity slidingwall lid",
        "a wall that moves is `wall`, with a `velocity`",
    ),
    (
        "symmetry symmetryplane symmetric sym symm mirror",
        "a plane of symmetry is `slip`",
    ),
    (
        "freeslip slipwall euler eulerwall inviscidwall stressfree shearfree reflective",
        "a wall without shear is `slip`",
    ),
    (
        "periodic cyclic cyclicami",
        r#"periodic sides take no condition; write "periodic": ["x"] or ["y"] in mesh (mesh.periodic)"#,
    ),
    (
        "inlet velocityinlet velocity fixedvalue dirichlet massflowinlet flowrateinletvelocity",
        "a given velocity is `inflow`, with a `velocity`",
    ),
    (
        "pressureinlet pressureinletvelocity",
        "a given static pressure at an inlet is `inflow`, with a `pressure`",
    ),
    (
        "totalpressure opening open pressureinletoutletvelocity",
        "an opening to fluid at rest is `outflow`, with the total `pressure`",
    ),
    (
        "outlet pressureoutlet pressure zerogradient neumann inletoutlet donothing exit",
        "an outlet is `outflow`, which may give a `pressure`",
    ),
    (
        "farfield freestream freestreamvelocity pressurefarfield",
        "a far field is `inflow` upstream and `outflow` downstream; `where` can split a boundary",
    ),
    (
        "wedge axisymmetric centerline centreline",
        "set physics.axisymmetric to true, and give the boundary on y = 0 the type `axis`",
    ),
    (
        "empty frontandback",
        "the front and back of a 2D mesh take no condition; leave them out",
    ),
];

const KEYS: &[Entry] = &[
    (
        "nu kinematicviscosity",
        "give physics.viscosity, which is the dynamic one: the density times nu",
    ),
    ("mu dynamicviscosity", "that is physics.viscosity"),
    ("rho", "that is physics.density"),
    (
        "g gravity bodyforce",
        "that is physics.force, per unit mass",
    ),
    (
        "re reynolds reynoldsnumber",
        r#"give physics.viscosity as a formula, such as "1/Re", and Re in constants"#,
    ),
    (
        "dt deltat timestep",
        "that is time.step, which is best left out",
    ),
    ("endtime finaltime tend", "that is time.end"),
    ("maxco courant", "that is time.cfl"),
    ("writeinterval", "that is output.every"),
    ("ubar bulkvelocity", "that is physics.mean_velocity"),
    (
        "flux fluxes flowrate flowrates massflow",
        "the flow through each open boundary is always recorded, as flow_rates; an inflow takes a `velocity`, which is its flow rate over its area, and a periodic channel physics.mean_velocity",
    ),
    (
        "average averages fieldaverage timeaverage",
        "averages start at output.average_from",
    ),
    (
        "torque moment moments",
        "each entry of output.forces has a moment, about its `center`",
    ),
    (
        "wallshearstress yplus",
        "output.surfaces gives the pressure, the shear and y+ along boundaries",
    ),
    (
        "mapfields restart",
        "initial.from starts from another run's results",
    ),
    (
        "beta thermalexpansion tref",
        "physics.heat has `expansion` and `reference_temperature`",
    ),
    (
        "kappa alpha thermalconductivity thermaldiffusivity pr prandtl cp",
        "physics.heat has `conductivity` and `specific_heat`; the diffusivity is conductivity / (density * specific_heat)",
    ),
    (
        "rasmodel turbulencemodel simulationtype",
        "that is physics.turbulence",
    ),
    (
        "sigma electricalconductivity",
        "give physics.resistivity, which is 1 / (mu0 sigma)",
    ),
];

/// A word in lower case, without spaces, hyphens and underscores.
pub fn plain(word: &str) -> String {
    word.to_lowercase().replace([' ', '-', '_'], "")
}

fn find(entries: &[Entry], word: &str) -> Option<&'static str> {
    let word = plain(word);
    let entry = entries
        .iter()
        .find(|(words, _)| words.split(' ').any(|known| known == word));
    entry.map(|&(_, advice)| advice)
}

/// Advice on a word that is no boundary type here. A misspelling of "no slip" must not lead to `slip`.
pub fn boundary_type(word: &str) -> Option<&'static str> {
    let is_negation = plain(word).starts_with("no") && plain(word).contains("sl");
    find(BOUNDARY_TYPES, word).or(is_negation.then_some(BOUNDARY_TYPES[0].1))
}

/// Advice on a word that is no key here.
pub fn key(word: &str) -> Option<&'static str> {
    find(KEYS, word)
}
