//! The constants that trade time against what can be decided, each with its reason. No verdict depends on one.
//!
//! A unit of *work* is roughly one operation on machine words, or a nanosecond. Tolerances of floating point, and what
//! an operation is charged, stand beside the code that they describe.

use super::Share;

// Scheduling

/// Work between two looks at the clock: well under a millisecond, and much more than a look costs.
pub const POLL_WORK: u64 = 20_000;
/// The work that a search does alone, as threads cost more than a short search. Tests help even the smallest.
pub const WORK_BEFORE_HELPERS: u64 = if cfg!(test) { 1 } else { 5_000_000 };
/// The stack of each thread. Proofs are built by recursion, and untouched pages cost nothing.
pub const STACK: usize = 256 << 20;
/// The work, or the nanoseconds, after which a method may lose its core. A switch costs a thousandth of that.
pub const SLICE: u64 = 4_000_000;
/// How long the first method runs alone. It settles most problems in that time.
pub const HEAD_START: u64 = 120_000_000;
/// Early on, the first method does this many times the work of all the others, as theirs is mostly wasted,
pub const EARLY_SHARE: u64 = 3;
/// until it is this far ahead. The others then use all that it leaves, so that they answer at most this much later.
pub const LEAD: u64 = 700_000_000;
/// The factor by which a measure must improve to count as progress. A search that has converged gains less.
pub const LEAST_GAIN: f64 = 1.05;
/// The share of the first method: about half, as it answers most of the problems that take long too.
pub const LEADER_SHARE: Share = Share { fresh: 180, stalled: 130, patience: 1_000_000_000, delay: 0 };
/// That of another that may need as long: over a quarter, which keeps `auto` within four times its time.
pub const RIVAL_SHARE: Share = Share { fresh: 140, stalled: 80, patience: 400_000_000, delay: HEAD_START };
/// That of the search for runs, which mostly succeeds soon or while it still comes nearer.
pub const SEARCH_SHARE: Share = Share { fresh: 80, stalled: 15, patience: 150_000_000, delay: HEAD_START };
/// That of a method whose sets multiply: `interpolation` with every set apart, and `orthogonal`. It answers within a second or so.
pub const UNJOINED_SHARE: Share = Share { fresh: 130, stalled: 10, patience: 700_000_000, delay: HEAD_START };
/// That of a spare method, which answers at once if at all.
pub const SPARE_SHARE: Share = Share { fresh: 50, stalled: 3, patience: 30_000_000, delay: HEAD_START };
/// That of the proofs within narrower bounds. They serve only an `unknown`, so they wait until one is likely.
pub const HORIZON_SHARE: Share = Share { fresh: 12, stalled: 6, patience: 400_000_000, delay: 2_000_000_000 };
/// How many narrower bounds are tried, each about twice the last. Within a time bound it is half as many.
pub const HORIZON_STEPS: usize = 14;
/// The work for one of them, beside four times that of all before it.
pub const HORIZON_WORK: u64 = 300_000_000;
/// The first turn of a method at a reduced problem. Each later one starts afresh, so turns grow fourfold to waste little.
pub const FIRST_TURN: u64 = 100_000_000;
/// A spare method's turn is this many times shorter, as it seldom answers.
pub const SPARE_TURNS: u64 = 6;
/// The most work of a spare method. It then gives up, so that an undecided problem can end.
pub const SPARE_WORK: u64 = 4_000_000_000;
/// The most helpers of the first method. They share one lock, and each has caches of its own.
pub const MOST_HELPERS: usize = 7;
/// The work spent on one simple invariant before anything else: too little to notice if it fails.
pub const QUICK_INVARIANT_WORK: u64 = 500_000;
/// The same for simulating a nonlinear flow: enough for the centre and some corners.
pub const QUICK_SIMULATION_WORK: u64 = 1_000_000;
/// The same for a shallow run of a network whose jumps are too many to list.
pub const QUICK_SEARCH_WORK: u64 = 6_000_000;
/// The same for `lockstep` where those jumps are written out: some tens of sets, with the differences of twenty variables.
pub const QUICK_LOCKSTEP_WORK: u64 = 300_000_000;
/// When the search for runs gives up if the user has set no time, since it never ends on a safe problem.
pub const FALSIFY_WORK: u64 = 50_000_000_000;
/// The work between two looks at whether there are helpers, which a search gets only once it is long.
pub const WORK_BETWEEN_HELPER_CHECKS: u64 = 2_000_000;

// Adjoints

/// From this many variables on, `auto` tries adjoints first. Smaller models get format 1 about as soon.
pub const ADJOINT_FIRST_VARIABLES: u64 = 24;
/// The most locations of a network. Each is read, and has obligations of its own.
pub const ADJOINT_PLACES: usize = 256;
/// The errors, relative to the distance to a limit, with which adjoints are followed in turn. The first costs least.
pub const ADJOINT_ACCURACIES: [f64; 4] = [1e-2, 5e-4, 1e-5, 1e-7];
/// The binary logarithm of the longest step times the norm of the flow. Longer ones need no fewer terms in all.
pub const ADJOINT_REACH: i32 = 4;
/// The most steps of one adjoint. Each is remembered, for a counterexample.
pub const ADJOINT_STEPS: usize = 1 << 22;
/// The growth of an energy times the horizon, in the order in which it is tried. Each unit costs 1.5 bits of a word.
pub const ENERGY_GROWTH: [f64; 3] = [0.65, 4.0, 16.0];
/// The most work of finding the squares of one energy. The checker needs several times as much.
pub const ELIMINATION_WORK: u64 = 2_000_000_000;
/// Up to this many states, a dense energy is tried. Checking it grows with the cube.
pub const LYAPUNOV_VARIABLES: usize = 160;
/// The work of that first try for a small model that switches at any time: those rounds for about ten variables.
pub const SWITCHING_WORK: u64 = 200_000_000;
/// The rounds in which the bounds on the disturbances of switching must settle: enough for a loop gain of 0.9.
pub const SWITCHING_ROUNDS: usize = 64;

// Size thresholds, in variables

/// Up to this, templates have diagonals and `time-elapse` is tried. Both grow at least with the square.
pub const SMALL_ODE: usize = 8;
/// Up to this, eigenvectors are among the first directions. Dense rows slow every LP of a larger model.
pub const EIGENVECTOR_VARIABLES: usize = 8;
/// Up to this, helpers are worth having. Each computes every exponential again.
pub const PARALLEL_ODE_VARIABLES: usize = 32;
/// Up to this, sums and differences of two variables are first directions. Beyond, learning them is cheaper.
pub const OCTAGON_VARIABLES: usize = 3;
/// Up to this, entry rows are tested for being inductive, which takes exact LPs for each.
pub const INDUCTIVE_ROW_VARIABLES: usize = 8;
/// Up to this, an expanding flow is handed over orthant by orthant. Each variable doubles the sets.
pub const ORTHANT_VARIABLES: usize = 3;
/// Up to this, a stable ODE gets ellipsoids. The checker's exact factorisation is cubic in long numbers.
pub const STABLE_ELLIPSOID_VARIABLES: usize = 128;
/// The same with undamped modes, which take an exact characteristic polynomial.
pub const MIXED_ELLIPSOID_VARIABLES: usize = 32;
/// Up to this, an LP's vertices are cut off an ellipsoid one by one. The tangents needed grow quickly.
pub const TANGENT_VARIABLES: usize = 12;
/// Up to this, `auto` tries `template-flowpipe`, which has an LP over all variables for each row and step.
pub const TEMPLATE_FLOWPIPE_VARIABLES: usize = 32;
/// Up to this, `auto` tries `orthogonal`, whose cuboids multiply with each variable.
pub const ORTHOGONAL_VARIABLES: usize = 4;
/// Up to this, `auto` tries `conic`, whose cones multiply with each variable.
pub const CONIC_VARIABLES: usize = 4;
/// Beyond this, a location without jumps is not measured for the grid. That costs a matrix, and nothing is rounded.
pub const MEASURED_VARIABLES: usize = 100;
/// Up to this, the enclosure of a fixpoint bounds every variable. Each takes two sweeps in every node.
pub const FULLY_OUTLINED_VARIABLES: usize = 32;

// Linear programs

/// Pivots in a row that may not move before Bland's rule takes over. It cannot cycle, but is slow.
pub const STALLS_BEFORE_BLAND: usize = 40;
/// How many of the latest rows are left unsealed, as they often change. Tests seal even the smallest.
pub const UNSEALED_ROWS: usize = if cfg!(test) { 2 } else { 400 };
/// Smaller dictionaries gain nothing by freezing. Tests freeze even the smallest.
pub const FREEZE_SLOTS: usize = if cfg!(test) { 3 } else { 200 };
/// Shorter runs of pivots would not repay the thaw.
pub const FREEZE_PIVOTS: usize = if cfg!(test) { 1 } else { 16 };
/// Steps for each variable and row after which the bounded simplex is taken to be in a cycle.
pub const PIVOTS_BEFORE_BLAND: usize = 2;
/// The most bits of a determinant whose products fit two words. Beyond it, floating point proposes the basis.
pub const SHORT_DETERMINANT: u64 = 62;
/// The bits of a coefficient in the LP of one interval of a sweep: a little finer than the room that sweeps leave.
pub const SWEEP_BITS: i32 = 28;
/// How many bits finer than the grid those coefficients are where the image of a jump is bounded. Fewer keep numbers short.
pub const BITS_BELOW_GRID: i32 = 9;
/// The bits in the LP that steers a run by its inputs, which must meet equalities closely.
pub const STEERING_BITS: i32 = 44;

// Flowpipes

/// The most intervals of time that one bound or proof looks at, which bounds the size of a sweep.
pub const MOST_INTERVALS: usize = 50_000;
/// After this many intervals a bound may be a step of the grid too high. A flat objective never settles.
pub const INTERVALS_FOR_TIGHT_BOUND: f64 = 256.0;
/// The most cells in the grid on which inputs are summed. The certificate lists each.
pub const MOST_INPUT_CELLS: u64 = 1 << 17;
/// How tight an enclosure's bound is, relative to how far the variable moves: about a pixel of a plot.
pub const OUTLINE_TOLERANCE: f64 = 1.0 / 1024.0;
/// The floats that remembered images may fill before they are forgotten: 128 MB.
pub const CACHED_FLOATS: usize = 1 << 24;
/// A hand-over waits until boxes have shrunk to this fraction, so that bounding them again loses little.
pub const HAND_OVER_CONTRACTION: f64 = 1.0 / 16.0;
/// Under an expanding flow it waits for this growth, which outweighs what bounding loses.
pub const HAND_OVER_EXPANSION: f64 = 2.5;
/// No flowpipe is followed past this growth, as its bounds would soon be out of range.
pub const GREATEST_EXPANSION: f64 = 1e4;

// Barriers, ellipsoids and quadrics

/// The most bits in a coefficient of a row that is tested. Longer ones are approximate, and slow the LPs.
pub const INDUCTIVE_ROW_BITS: usize = 10;
/// The Euler step of policy iteration, relative to the ODE's speed: short enough to see only the slope.
pub const POLICY_STEP: f64 = 1.0 / 64.0;
/// How far above the start an unbounded row is tried, relative to its size. The nearest gives the best policy.
pub const POLICY_TRIALS: [f64; 5] = [0.0, 0.25, 2.0, 64.0, f64::INFINITY];
/// The most policies. Every one gives closed bounds, so stopping early only loses tightness.
pub const MOST_POLICIES: usize = 24;
/// Once in this many policies every unbounded row is tried higher, in case they wait for each other.
pub const POLICIES_PER_TRIAL: usize = 3;
/// A flowpipe needs no ellipsoid if its slowest mode shrinks by this power of `e` before the hand-over.
pub const SETTLING_EXPONENT: f64 = 2.0;
/// The accuracies at which an ellipsoid's shape is tried. Short numbers make the check fast.
pub const SHAPE_BITS: [i32; 5] = [6, 12, 20, 30, 44];
/// How near to the least level the search comes, relatively. The rest is room for rounding.
pub const LEVEL_GAP: f64 = 1e-5;
/// Up to this many rows, every two are multiplied. Beyond, only opposite ones, as the pairs cost their cube.
pub const PAIRED_ROWS: usize = 10;
/// The most faces that are lifted, since each takes exact LPs over all the others.
pub const LIFTED_FACES: usize = 16;
/// How often each face is lifted. One that the flow still crosses then would only creep on, and is dropped.
pub const LIFTING_PASSES: usize = 3;
/// The most planes that are compared for one split. Each is tried against every cuboid.
pub const SPLIT_CANDIDATES: usize = 24;
/// The most splits that lead to a cell of a quadric, which keeps proofs within the checker's depth.
pub const QUADRIC_SPLITS: usize = 40;
/// The accuracy of a tangent whose direction is given. Long coefficients slow the exact LP.
pub const SUPPORT_BITS: u32 = 6;

// `interpolation`

/// Rounds that keep sets apart at some locations before they are kept apart at all, as each one restarts.
pub const SEPARATION_ROUNDS: usize = 12;
/// From this many jumps of a location on, each guard is first tested alone. So many jumps share most of their guards.
pub const MANY_JUMPS: usize = 24;
/// The accuracies at which a cone program's point is tried. Short cuts keep later LPs fast.
pub const TANGENT_BITS: [u32; 9] = [0, 1, 2, 3, 5, 8, 12, 17, 24];
/// How often concave squares are replaced by tangents in the search for a run. It converges soon or not at all.
pub const LINEARISATIONS: usize = 8;
/// How many vertices are cut off where the cone program is of no help. Each cut is longer than the last.
pub const VERTICES_CUT: usize = 64;

// `components`

/// The fewest automata with a choice of transitions for which parts are tried. A smaller product is explored as quickly.
pub const LEAST_NETWORK: usize = 5;
/// The fewest for which parts are tried before anything else. Such a product is seldom explored within a second.
pub const LARGE_NETWORK: usize = 10;
/// The work allowed for each case then, which is all that is lost if the first region needs the whole network.
pub const QUICK_CASE_WORK: u64 = 30_000_000;
/// The most automata that a region may name for all of them to be in its first part. Otherwise runs ask for each.
pub const FIRST_PART: usize = 3;
/// The least work for extending a run of a part to the whole network: a few dozen jumps.
pub const EXTENSION_WORK: u64 = 5_000_000;
/// The work allowed for a part, times the square of one more than its size. With variables set free it may never end.
pub const PART_WORK: u64 = 20_000_000;

// `assume-guarantee`

/// How far assumed bounds lie beyond a variable's constants, as fractions of their spread, in the order of trying.
pub const ASSUMED_MARGINS: [(i64, i64); 3] = [(1, 1), (1, 4), (4, 1)];
/// The work after which one part of an assume-guarantee proof is taken to fail. A part has few variables.
pub const GUARANTEE_WORK: u64 = 1_500_000_000;

// `lockstep`

/// A label that may stand for more jumps than this is wide. Each listed jump costs an LP in every set.
pub const WIDE_LABEL: usize = 200;
/// The sets of one location after which rising bounds are dropped. A timetable settles into its period sooner.
pub const LOCKSTEP_SETS: usize = 48;
/// The most cases for one bound. A direction that more automata write is left open.
pub const LOCKSTEP_CASES: usize = 4096;
/// Up to this many variables, each two have their difference bounded. Beyond, only each with the first.
pub const LOCKSTEP_DIFFERENCES: usize = 32;

// `space-time`

/// The first spacing of the grid of bounds, relative to how far variables move. Most margins are wider.
pub const FIRST_TOLERANCE: f64 = 1.0 / 64.0;
/// The grid halves every second round, and after this many it is as fine as the margins for rounding.
pub const SPACE_TIME_ROUNDS: i32 = 36;
/// The work after which one way of exploring lets another have a turn, since either may never end.
pub const EXPLORATION_TURN: u64 = 20_000_000;
/// The work that the first round with hulls may do alone. It usually succeeds.
pub const HULL_HEAD_START: u64 = 500_000_000;
/// The least work of the search for a run along a path: enough to simulate its corners.
pub const PATH_FALSIFY_WORK: u64 = 20_000_000;
/// The most instants, besides the worst, from which directions are pulled back. Each adds a row to every set.
pub const MOST_PULLED_INSTANTS: usize = 16;
/// The guesses that a location takes however alike they are. Each later one is a row in every LP of its sweeps,
pub const FEW_GUESSES: usize = 24;
/// and must be this many spacings of the grid from all others. As the grid gets finer, more are taken.
pub const GUESS_DISTANCE: f64 = 32.0;
/// How many stays back a direction is pulled. Earlier ones seldom matter, and crowd the templates.
pub const PULL_BACK_DEPTH: usize = 16;
/// The least work for excluding one path. The combinations of intervals can grow with a power of its length.
pub const INTERPOLATION_WORK: u64 = 100_000_000;
/// The same within `auto`, where a guess and a finer grid usually get there sooner.
pub const AUTO_INTERPOLATION_WORK: u64 = 8_000_000;
/// The least steps in which an interval of dwell times is searched for its switching times. Each is an LP.
pub const DWELL_STEPS: u64 = 4;
/// A path is not spurious, as far as rounding can tell, if its LP is feasible with errors this small.
pub const LEAST_LOOSENESS: f64 = 1e-7;
/// The most directions that one stay of a path adds to its template. Each is a bound on every image.
pub const INTERPOLANTS_PER_STAY: usize = 12;
/// The most points in the partition of one location. Each adds a set for every jump from there.
pub const PARTITION_POINTS: usize = 7;

// `time-elapse`, `template-flowpipe`, `conic` and `orthogonal`

/// How often a bound may rise before it is dropped. The grid ends most ascents long before.
pub const RISES_BEFORE_WIDENING: u32 = 256;
/// The work for the one exploration that joins no sets, which ends soon or never.
pub const UNJOINED_WORK: u64 = 5_000_000;
/// Each round doubles the refinements of a cone, and their numbers grow with each.
pub const TIME_ELAPSE_ROUNDS: u32 = 6;
/// The greatest coefficient of a simplified generator. Limits that are exact tend to be simple.
pub const SIMPLIFIED_COEFFICIENT: u32 = 64;
/// Each round halves the step. After this many, wrapping loses more than a shorter step gains.
pub const TEMPLATE_FLOWPIPE_ROUNDS: u32 = 7;
/// The most segments of a flowpipe in the first round: over a hundred time scales of the ODE.
pub const FIRST_SEGMENTS: usize = 256;
/// How many strides ahead the forbidden constraints become directions. Each is an LP in every segment.
pub const FORESIGHT: u32 = 64;
/// The grid of a segment, relative to that of entry sets, for each time scale. Its roundings add up.
pub const SEGMENT_GRID: f64 = 1.0 / 128.0;
/// The same for the sets that are handed over, which have had time to shrink.
pub const HAND_OVER_GRID: f64 = 1.0 / 8.0;
/// After its first cycle a flowpipe goes on for this many times as long. A set handed over at once would grow.
pub const CYCLES_BEFORE_HAND_OVER: usize = 4;
/// The most coefficients in the bases that one flowpipe keeps warm: 64 MB.
pub const WARM_COEFFICIENTS: usize = 1 << 21;
/// The Taylor order that is tried first. A lower one is never enough, and each try is an LP.
pub const LEAST_ORDER: usize = 5;
/// The order at which, on a step of half the ODE's time scale, the remainder is lost in rounding.
pub const GREATEST_ORDER: usize = 14;
/// Each round doubles the rings, so the last has hundreds for each variable.
pub const CONIC_ROUNDS: u32 = 9;
/// The first grid, relative to how far variables move. It is coarse, as cuboids multiply with each halving.
pub const FIRST_CUBOID_GRID: f64 = 1.0 / 16.0;
/// The rounds, each with one more level of splits, up to a million parts.
pub const ORTHOGONAL_ROUNDS: i32 = 20;
/// A part of an image that is at most this many cells wide is not split. Rounding would undo the gain.
pub const UNSPLIT_CELLS: f64 = 3.0;

// `taylor-model`

/// The fractional bits that are tried in turn. Fewer make room for greater numbers in one word.
pub const TAYLOR_PRECISIONS: [u32; 2] = [44, 31];
/// How often an initial set is halved when stays are bounded, and when they are not and halving seldom helps.
pub const INITIAL_HALVINGS: [usize; 2] = [40, 6];
/// The least work for each other approach when the flowpipes fail, which they may do at once.
pub const FALLBACK_WORK: u64 = 500_000_000;
/// The first round of the search for an inductive set. It is short, so that there is soon a horizon to report.
pub const FIRST_INDUCTIVE_WORK: u64 = 50_000_000;
/// The steps of one attempt when time is bounded, and when it is not and the attempt may never end.
pub const MOST_STEPS: [usize; 2] = [200_000, 4_000];
/// The pipes that may wait at once. More mean that jumps multiply them without end.
pub const MOST_WAITING_PIPES: usize = 2_000;
/// The steps of a pipe before a frame is considered. A short pipe would not repay one.
pub const STEPS_BEFORE_FRAME: usize = 6;
/// Steps between two looks at whether an endless stay has settled. Each look costs several steps.
pub const STEPS_BETWEEN_SETTLING_CHECKS: usize = 12;
/// How far a variable may move in a slice of an enclosure, relative to its size, for a smooth plot.
pub const SLICE_MOVEMENT: f64 = 0.02;
/// How often each multiplier is improved in turn. Coordinate ascent stalls soon.
pub const MULTIPLIER_SWEEPS: usize = 3;
/// The most constraints in one refutation, whose search grows with their square.
pub const COMBINED_CONSTRAINTS: usize = 8;
/// How often a set is contracted by one constraint. Each time makes it more nearly linear, which helps the next.
pub const CONTRACTIONS: usize = 4;
/// How often the step from a frame is tried again longer. Each try costs a whole step.
pub const LENGTHENINGS: usize = 6;
/// The order of a step from a frame. It is high, as that step is computed once and used often.
pub const FRAME_ORDER: usize = 22;
/// The most parameters of a pipe. The terms of a Taylor model grow with a power of them.
pub const MOST_PARAMETERS: usize = 30;
/// How many earlier visits to a location are compared with the present one: the longest cycle found.
pub const COMPARED_VISITS: usize = 8;
/// How often the guess of the time scale is made again. Each halves the error in its logarithm.
pub const TIME_SCALE_ROUNDS: usize = 8;
/// The scaled magnitudes between which a variable is left alone. A fourth power of the greater still fits a word.
pub const SCALED_VALUES: [f64; 2] = [1.0 / 32.0, 16.0];
/// The same for the length of a step, which keeps 18 bits at the lesser.
pub const SCALED_LENGTHS: [f64; 2] = [1.0 / 4096.0, 64.0];
/// The greatest coefficient of a scaled flow. It leaves room for the variables to grow.
pub const FASTEST_SCALED_RATE: f64 = 64.0;
/// Steps between two looks for a better unit of time. Each look scales the flow in exact arithmetic.
pub const STEPS_BETWEEN_RESCALINGS: usize = 8;
/// The fraction of its greatest magnitude below which a variable is lost in the errors of an ordinary attempt.
pub const FADED: f64 = 1e-6;
/// The most columns in the warp of a step. Others are small, and would only lengthen the certificate.
pub const WARP_TERMS: usize = 48;
/// The steps toward a guard that may fail to bring its runs together, as happens while their rates differ widely.
pub const WARP_SETBACKS: usize = 24;
/// The relative size of the cubic terms below which they are not worth their cost with several parameters.
pub const IDLE_STRAIN: f64 = 3e-5;
/// The halvings of an initial set between two tries of its middle alone, each of which costs as much as a part.
pub const HALVINGS_BETWEEN_PROBES: usize = 4;
/// The most sets that are joined at once. Each try at joining them costs their number.
pub const MOST_GATHERED: usize = 256;
/// The most halvings on the way in one attempt. Beyond, halving the initial set tells better where they are needed.
pub const MOST_SPLITS: usize = 63;
/// The relative size of the terms of the top degree at which a set is halved on its way. Those cut off are then harmless.
pub const SPLITTING_STRAIN: f64 = 2e-4;
/// The least work for that, and its multiple of the attempt before. Where it fails, halving the initial set is still to come.
pub const SPLITTING_WORK: [u64; 2] = [200_000_000, 4];
/// How often a set is halved in front of a forbidden region. If that does not help, its errors are in the way.
pub const MOST_CONTACTS: usize = 5;
/// How often within the time bound the halves wait for each other, to be joined if they can.
pub const MEETINGS: f64 = 16.0;
/// The steps of a pipe before it is first asked whether it is stiff. The wait doubles after each no.
pub const STEPS_BEFORE_STIFFNESS: usize = 24;
/// How much longer than an ordinary step one with fast variables must be. It costs about as much more.
pub const STIFF_GAIN: f64 = 8.0;
/// The most coefficients of a manifold. Its degree is the highest, up to 4, at which it has no more.
pub const MANIFOLD_TERMS: usize = 40;

// Polynomial identities

/// The random points from which one that refutes a claim is looked for. Most false claims fall to the first few.
pub const POINT_STARTS: usize = 24;
/// How often a point is moved onto each constraint in turn. Newton's method needs few steps where it works at all.
pub const PROJECTION_SWEEPS: usize = 20;
/// The steps toward the greatest value of a polynomial on a set, which give about six digits.
pub const ASCENT_STEPS: usize = 120;
/// The most products of premises in one search. Multiplying out more takes longer than sums of squares do.
pub const MOST_PRODUCTS: usize = 4000;
/// The violated products that join the LP in one round. Few of all are ever needed.
pub const PRODUCTS_AT_ONCE: usize = 24;
/// The work of one search among products.
pub const PRODUCTS_WORK: u64 = 60_000_000;
/// The most inequalities that are multiplied in pairs before sums of squares, as the pairs grow by the square.
pub const PAIRED_FACTS: usize = 10;
/// The most equations of a semidefinite program. A step costs their cube, which is then about half a second.
pub const MOST_EQUATIONS: usize = 1600;
/// The steps of the interior-point method. It takes 10 to 30 unless rounding errors have stopped it.
pub const SEMIDEFINITE_STEPS: usize = 60;
/// How often a singular solution may shrink the bases of the squares.
pub const FACIAL_REDUCTIONS: usize = 6;
/// The work of one search for sums of squares at full effort.
pub const SQUARES_WORK: u64 = 2_000_000_000;

// The search for reductions

/// The first turn at a reduced problem. Most that can be decided at all are within it, and the next should not wait.
pub const FIRST_REDUCED_WORK: u64 = 40_000_000;
/// The work of proving one reduction. A harder one is left out.
pub const REDUCTION_WORK: u64 = 100_000_000;
/// The points from which the greatest value of a term is climbed to, as it may have several local ones.
pub const BOUND_SAMPLES: usize = 4;
/// What is added in turn to that value until it is proved a bound, in about a thousandth of the term's range.
pub const BOUND_MARGINS: [i64; 4] = [0, 5, 200, 10_000];
/// The strips into which a curved initial region is cut. Their boxes exceed a disc by an eighth of its radius at most.
pub const INITIAL_STRIPS: usize = 12;

// `polynomial`

/// The most locations of a network. Every round has obligations for each candidate in each.
pub const POLYNOMIAL_PLACES: usize = 256;
/// Up to this many variables `auto` tries the engine. Beyond, even its linear candidates take long.
pub const POLYNOMIAL_VARIABLES: usize = 32;
/// The work that it gets before flowpipes are tried for all time: too little to notice, and enough for simple invariants.
pub const POLYNOMIAL_GLANCE: u64 = 6_000_000;
/// Its work in `auto` if the user has set no time, and if the problem has a time bound, which it cannot use.
pub const POLYNOMIAL_WORK: [u64; 2] = [1_500_000_000, 200_000_000];
/// The most regions at one end that get a search each.
pub const POLYNOMIAL_CASES: usize = 32;
/// The rounds of one induction. Each may assume the cuts of those before, and chains are seldom longer.
pub const INDUCTION_ROUNDS: usize = 6;
/// The work of one search for an identity: for any candidate, and for one that would end the search.
pub const PATIENCE: [u64; 2] = [4_000_000, 120_000_000];
/// The short runs whose states drop false candidates,
pub const SAMPLE_RUNS: usize = 6;
/// and the stays of each: enough to go round a control loop a few times.
pub const SAMPLE_STAYS: usize = 8;
/// The greatest degree of an energy. One that is higher seldom falls along the damped flow, and is dear to try.
pub const ENERGY_DEGREE: usize = 5;
/// The greatest degree of a rate whose sign is a candidate. Its own derivative has about twice that.
pub const RATE_DEGREE: usize = 3;
/// The simulations from each origin that look for an attractor,
pub const TRAP_RUNS: usize = 2;
/// the steps that they are given, which are about 800 typical time constants,
pub const TRAP_STEPS: usize = 4000;
/// and the points that are taken from each after that, which should spread over a cycle.
pub const TRAP_POINTS: usize = 6;
/// The most other cuts that get sums of squares as cofactors in one slope. Beyond that they get products.
pub const JOINT_CUTS: usize = 4;
/// By this part of its range an initial bound is loosened, so that its proof needs few digits.
pub const BOUND_SLACK: f64 = 1e-3;
/// The most terms of a solution that is a polynomial in time: enough for a constant jerk.
pub const SOLUTION_TERMS: i64 = 5;
/// The greatest degree of a first integral.
pub const INTEGRAL_DEGREE: usize = 8;
/// The most monomials among which first integrals are looked for, by exact elimination.
pub const INTEGRAL_MONOMIALS: usize = 300;
/// The work of that, since its numbers can grow long.
pub const INTEGRAL_WORK: u64 = 300_000_000;
/// The greatest degree of a Darboux polynomial. Random starts seldom converge to a higher one.
pub const DARBOUX_DEGREE: usize = 4;
/// The most coefficients of one and its cofactor. A step costs their cube.
pub const DARBOUX_UNKNOWNS: usize = 60;
/// The work of one search for them, of one degree.
pub const DARBOUX_WORK: u64 = 30_000_000;
/// The most corners of one region at which the level of an integral is taken. Each bound may double them.
pub const CONTACTS: usize = 8;
/// The greatest power of a denominator that a scale clears,
pub const DENOMINATOR_POWERS: usize = 4;
/// and the most terms, with their powers, of those that a candidate is multiplied by.
pub const DENOMINATOR_TERMS: usize = 8;
/// The work of the flowpipes within the invariants, each time about as much as the stages before have had.
pub const FLOWPIPE_WORK: [u64; 3] = [100_000_000, 1_000_000_000, 8_000_000_000];
/// The random starts for each leading monomial, times its degree.
pub const DARBOUX_STARTS: usize = 12;
/// The steps from one start. Those that converge take 10 to 30.
pub const DARBOUX_STEPS: usize = 50;
/// The greatest degree of the products of Darboux polynomials that are combined to a barrier.
pub const PENCIL_DEGREE: usize = 8;
/// How often an origin is divided by the sign of a Darboux polynomial. Each time may double the search.
pub const SIGN_SPLITS: usize = 3;
/// The most functions that get variables of their own.
pub const NAMED_TERMS: usize = 6;
/// The most copies of locations. Each has all the jumps of its original.
pub const COPIED_LOCATIONS: usize = 16;
/// The degrees of barriers. A high odd one seldom does what the even one below does not, and beyond these floats fail.
pub const BARRIER_DEGREES: [usize; 7] = [1, 2, 3, 4, 6, 8, 10];
/// The classes of templates, by the most monomials of their derivatives. Each costs about 20 times the one before.
pub const BARRIER_SIZES: [usize; 4] = [30, 100, 350, 1400];
/// The levels of a given Lyapunov function that are tried, from the origins to the forbidden regions.
pub const LYAPUNOV_LEVELS: i64 = 4;
/// Up to this many, a barrier's premises are multiplied in pairs. That is a box in the plane and one more.
pub const BARRIER_PAIRED_FACTS: usize = 5;
/// The work of one search for a barrier.
pub const BARRIER_WORK: u64 = 4_000_000_000;
/// How often a barrier and its cofactor are improved in turn.
pub const ALTERNATIONS: usize = 20;

// The search for runs

/// How many times the work of simulation the exact search gets, where both apply. It finds more.
pub const EXACT_SHARE: u64 = 3;
/// The most jumps of a dive. The LP of a path grows with each.
pub const DEEPEST_DIVE: usize = 1 << 13;
/// The most nodes in one turn of iterative deepening, which keeps the doubled count in range.
pub const MOST_NODES: usize = 1 << 30;
/// The most jumps of one label that the exact search lists. It draws from more, one automaton at a time.
pub const LISTED_JUMPS: usize = 64;
/// How often one draw may try each transition, on average. Backtracking mends only the last few choices.
pub const DRAW_TRIES: usize = 4;
/// The values of the parameters that set rates for which the exact search may run out of paths, before it ends.
pub const PARAMETER_SAMPLES: usize = 12;
/// The fewest automata with several locations for which plans guide the exact search. Fewer have few interleavings.
pub const GUIDED_AUTOMATA: usize = 5;
/// How many times the work of deepening and diving it then gets. They find what depends on timing alone.
pub const GUIDED_SHARE: u64 = 3;
/// The most nodes of one of its rounds, which are all kept: about 100 MB.
pub const GUIDED_NODES: usize = 400_000;
/// The forbidden regions whose LP may be mended in vain at one node, since that is slow.
pub const FAILED_REPAIRS: usize = 2;
/// The defects that may be mended on one path, beside one for each stay. Mending need not end.
pub const REPAIRS: usize = 100;
/// The binary logarithm of the chords in a radius. They lose a hundred-thousandth of it.
pub const CHORD_GRID_BITS: i32 = 8;
/// The rounds of simulation, and the same on a given path, which leaves far fewer choices.
pub const SIMULATION_ROUNDS: [usize; 2] = [400, 12];
/// The most samples in a stay, which are all kept.
pub const MOST_SAMPLES: usize = 1 << 17;
/// The most jumps in a simulated run, which ends a Zeno run.
pub const MOST_JUMPS: usize = 1 << 12;
/// The runs that the checker may have no rule for before the search gives up. The next would be alike.
pub const MOST_UNSUPPORTED: usize = 8;
/// The most times in a row that the maximum principle is applied. It may oscillate.
pub const ADJOINT_DESCENTS: usize = 8;
/// By how much of a coordinate's range a sample may lie off its chord, so that no peak is missed.
pub const SAMPLE_BEND: f64 = 0.03;
/// How often the finest step between samples is halved again near a curved boundary, which a step could pass through.
pub const CURVE_HALVINGS: i32 = 8;
/// How many times its known end an unbounded range is taken to reach. A search needs some end, and tries these in turn.
/// The first, which suits most models, comes round more often.
pub const UNBOUNDED_REACHES: [i64; 8] = [16, 1 << 12, 1, 16, 1 << 20, 1 << 8, 16, 1 << 30];
/// About the most columns that the inputs get in an LP, which is dense.
pub const INPUT_COLUMNS: usize = 64;
/// The most grids for inputs, each eight times as fine, down to the accuracy of a dwell.
pub const INPUT_GRIDS: usize = 12;
/// Locations that are remembered. A network has too many to keep them all.
pub const CACHED_LOCATIONS: usize = 4096;
/// The steps after which one advance gives up: the ODE is stiff, or its solution escapes.
pub const MOST_RUNGE_KUTTA_STEPS: usize = 2000;
/// About how many samples a plotted run gets: more than a plot has pixels across.
pub const REPLAY_SAMPLES: f64 = 1500.0;
/// The work after which the rest of a run is shown by its events alone, so that a plot takes seconds at most.
pub const REPLAY_WORK: u64 = 2_000_000_000;

// Enclosures and pictures

/// The work that Taylor models get to close the open sides of an enclosure, which is already an answer.
pub const TAYLOR_ENCLOSURE_WORK: u64 = 3_000_000_000;
/// The work after which one way of enclosing lets another have a turn, since the tightest may never end.
pub const ENCLOSURE_TURN: u64 = 20_000_000;
/// The work that may go into a better enclosure when there is one: a fraction of a second.
pub const IMPROVEMENT_WORK: u64 = 300_000_000;
/// The work of one search for a run beyond a value, for each eight variables. About half of these searches must fail.
pub const INNER_SEARCH_WORK: u64 = 30_000_000;
/// An end of an inner range is a multiple of a power of ten that divides the enclosure into at least this many steps.
pub const INNER_STEPS: f64 = 200.0;
/// How often the step is multiplied by four towards a side that the enclosure leaves open.
pub const INNER_GROWTHS: u32 = 6;
/// The periods of all flowpipes together, in a small model. Each is a polygon with its own proof.
pub const OUTLINE_PERIODS: usize = 768;
/// The work of a picture that is not certified. The report does without one that takes longer.
pub const PICTURE_WORK: u64 = 1_000_000_000;
/// How often the chords of a projection are tried as sides. Each round may double them.
pub const PROJECTION_ROUNDS: usize = 3;
/// The least work for going on to a fixpoint that is asked for, after a forbidden state is met. There may be none.
pub const CLOSING_WORK: u64 = 1_000_000_000;

// Enclosures under resets that contract

/// The bits of a denominator from which an enclosure rounds a bound. A model's own constants have fewer.
pub const LONG_DENOMINATOR: u64 = 24;
/// The bits that such a bound keeps. Each costs further rounds before a contracting reset settles.
pub const SHORT_BOUND_BITS: f64 = 7.0;
/// How far a linear reset must have shrunk a direction for its iterates to end. A bound is then about this much too wide.
pub const RESET_CONTRACTION: f64 = 0.25;
/// The cosine from which two iterates count as parallel. Leaving one out widens a set by under a hundredth in a step.
pub const RESET_COSINE: f64 = 0.98;
/// The work for which only hulls are tried under such a reset. They are sure to settle, but slowly.
pub const RESET_WORK: u64 = 3_000_000_000;
/// The most iterates of all axes under one reset. Each is a row of every LP.
pub const RESET_DIRECTIONS: usize = 128;

// Controllers

/// The most locations of a plant. Each has a winning set over the whole grid.
pub const GAME_LOCATIONS: usize = 10_000;
/// The binary logarithm of the cells along an axis of the first grid. Fewer would win nothing.
pub const COARSEST_GAME_GRID: usize = 3;
/// The same for the finest grid, beyond which the zones make the proof too long,
pub const FINEST_GAME_GRID: usize = 12;
/// unless the logarithm of all its cells would pass this, which bounds the memory.
pub const GAME_CELL_BITS: usize = 21;
/// The most holds among which a controller chooses in one location. Each is a move in every pass.
pub const HOLDS_PER_LOCATION: usize = 4;
/// The most splits in a row that fit an image into nodes. Each may double the proof.
pub const LANDING_SPLITS: usize = 16;
/// The part of a cell that is left to the proof, whose enclosures are wider than floating point.
pub const CELL_MARGIN: f64 = 1.0 / 16.0;
/// What the proof may add to the effect of the inputs, as a factor, by summing them on a grid.
pub const INPUT_MARGIN: f64 = 1.0 + 1.0 / 32.0;

// Warnings after a proof

/// The search for a time lock and that for unused jumps may each take one part in this many of the proof's work.
pub const VACUITY_SHARE: u64 = 20;
/// The work of the search for a time lock after however short a proof: some runs of a small model.
pub const TIME_LOCK_WORK: u64 = 2_000_000;
/// The same for the jumps that those runs did not take: enough for a small proof with constant rates, and with ODEs.
pub const UNUSED_JUMP_WORK: [u64; 2] = [2_000_000, 16_000_000];

// Requirements and sample runs

/// The part of the time for which several requirements are tried together. One proof for all is mostly the quickest.
pub const JOINT_SHARE: f64 = 2.0 / 3.0;
/// How long a model with no bound on its time is simulated. Models tend to be scaled so that this shows something.
pub const SIMULATED_TIME: i64 = 10;
/// The same for one in discrete time, in steps.
pub const SIMULATED_STEPS: u64 = 100;
/// The most jumps of a sample run, which ends one whose jumps accumulate.
pub const SIMULATED_JUMPS: usize = 20_000;
/// The most samples in one of its stays.
pub const SIMULATED_SAMPLES: usize = 1 << 16;
/// The evenly spaced times at which it is recorded: about one for every other pixel of a plot.
pub const SIMULATED_ROWS: usize = 400;
/// How often a random input changes in a run: seldom enough for the state to follow.
pub const SIMULATED_HOLDS: usize = 20;
/// The steps in which a start, an input or a reset is moved to where it is allowed: enough for a small disc.
pub const SIMULATED_DRAWS: usize = 500;
/// The origins that are tried for one run. Of the pieces of a flow, most hold no initial state.
pub const SIMULATED_ORIGINS: usize = 100;
