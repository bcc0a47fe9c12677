//! What only tests and benchmarks set or read. Anything here may change in any release.

/// Overrides of what a run would choose by itself.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuning {
    /// The name of one that this CPU can run.
    pub instruction_set: Option<&'static str>,
    /// The most cells in a tile.
    pub tile_cells: Option<usize>,
    /// The form of a corridor's kernel.
    pub form: Form,
    /// A fault to inject, and the cell whose tile it strikes. It also lets `auto` take any adapter for any job.
    pub fault: Option<(Fault, u64)>,
    /// Does everything but run the kernels, to time the host. The values are meaningless.
    pub skip_kernels: bool,
    /// Runs the kernels on every slice, even where prices would be interpolated.
    pub every_slice: bool,
    /// Interpolates prices wherever that is accurate, even where the kernels would be quicker.
    pub every_fit: bool,
    /// Times each GPU dispatch with timestamp queries.
    pub timestamps: bool,
    /// Whether a run that keeps no values still brings them back from a GPU. By default only a software adapter,
    /// which has no bus to spare, does.
    pub read_back: Option<bool>,
    /// Lets `auto` try any adapter beside the CPU, in trials of no set length, however short the job.
    pub eager: bool,
}

/// The form of a corridor's kernel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Form {
    /// Whichever costs less.
    #[default]
    Cheapest,
    /// Always images.
    Images,
    /// The sine series wherever it has few enough terms and nodes.
    Sines,
}

/// A fault that a test can inject.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The GPU device is destroyed.
    LostDevice,
    /// The GPU reports that it is out of memory.
    OutOfMemory,
    /// A dispatch is left out, with no error.
    SkippedTile,
    /// Every value of a tile is raised by 1, on any device.
    WrongNumber,
    /// The correction of one group of rows in so many is doubled.
    WrongSolve,
}

/// Seconds spent in each phase of a run, summed over the workers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Phases {
    /// Solving for the correction, by the clock.
    pub solve: f64,
    /// Opening the GPU, making buffers and compiling pipelines.
    pub start_up: f64,
    /// Making and packing slices for a GPU.
    pub host: f64,
    /// In the shaders, where timestamps were asked for and work.
    pub kernel: f64,
    /// The dispatches that `kernel` lacks, because their timestamps made no sense.
    pub untimed: u64,
    /// Copying mapped results.
    pub read_back: f64,
    /// The bytes that came back from a GPU.
    pub bytes_read: u64,
}

impl std::ops::AddAssign for Phases {
    fn add_assign(&mut self, other: Self) {
        self.solve += other.solve;
        self.start_up += other.start_up;
        self.host += other.host;
        self.kernel += other.kernel;
        self.untimed += other.untimed;
        self.read_back += other.read_back;
        self.bytes_read += other.bytes_read;
    }
}
