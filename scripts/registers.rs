//! Prints what AMD's compiler makes of the shaders on Navi 21, and fails if a pipeline is over its budget.
//!
//!     cargo run --release --example registers [-- --every] [FOLDER]
//!
//! It needs Mesa's RADV driver but no GPU. It reads `shaders/`, or FOLDER, as it runs, so after an edit there
//! `target/release/examples/registers` needs no new build. `--every` adds all the combinations of the kernels.
#![expect(unsafe_code, reason = "wgpu cannot open a device that does not exist, so this calls Vulkan itself")]

use std::error::Error;
use std::path::Path;

use ash::{khr, vk};
use naga::back::{pipeline_constants, spv};
use naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const KERNELS: &str = "LOWER UPPER IMAGES MANY_LEGS MANY_ORDERS SINES TILTED REBATE CORRECTION OUTER_BARRIER";

/// Products, by the overrides that they turn on.
const PRODUCTS: [(&str, &str); 10] = [
    ("vanilla", "IMAGES"),
    ("one barrier", "UPPER IMAGES"),
    ("one barrier, `exact`", "UPPER IMAGES CORRECTION"),
    ("one barrier with a rebate", "UPPER IMAGES REBATE"),
    ("knock-in", "UPPER IMAGES MANY_LEGS"),
    ("corridor by images", "LOWER UPPER IMAGES MANY_ORDERS"),
    ("corridor by sines", "LOWER UPPER SINES"),
    ("corridors in both forms, `exact`", "LOWER UPPER IMAGES MANY_ORDERS SINES CORRECTION"),
    ("KIKO, `exact`", "LOWER UPPER IMAGES MANY_LEGS MANY_ORDERS SINES CORRECTION OUTER_BARRIER"),
    ("every kernel at once", KERNELS),
];

/// Measures, by their overrides, their tangents, and the vector registers that they may take.
const MEASURES: [(&str, &str, u32, u64); 3] =
    [("price", "", 0, 64), ("delta and gamma", "DELTA GAMMA", 0, 128), ("all Greeks", "DELTA GAMMA", 5, 128)];

/// The modules beside the kernels, and what they compute.
const OTHER_MODULES: [(&str, &str); 2] =
    [("contraction.wgsl", "interpolated prices"), ("digest.wgsl", "the summary of a tile")];

struct Shader(naga::Module, ModuleInfo);

impl Shader {
    fn read(folder: &Path, is_part: impl Fn(&str) -> bool) -> Result<Self> {
        let mut text = String::new();
        for file in std::fs::read_dir(folder)? {
            let file = file?;
            if is_part(&file.file_name().to_string_lossy()) {
                text += &std::fs::read_to_string(file.path())?;
            }
        }
        let module = naga::front::wgsl::parse_str(&text).map_err(|error| error.emit_to_string(&text))?;
        let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module)?;
        Ok(Self(module, info))
    }

    /// SPIR-V with the checks that wgpu adds on this GPU.
    fn translate(&self, turned_on: &str, tangents: u32) -> Result<Vec<u32>> {
        let setting = |name: &str| match name {
            "TANGENTS" => f64::from(tangents),
            _ => f64::from(turned_on.split(' ').any(|on| on == name)),
        };
        let names = self.0.overrides.iter().filter(|(_, it)| it.init.is_none()).filter_map(|(_, it)| it.name.clone());
        let constants = names.map(|name| (name.clone(), setting(&name))).collect();
        let (module, info) = pipeline_constants::process_overrides(&self.0, &self.1, None, &constants)?;
        let bounds_check_policies = BoundsCheckPolicies { index: BoundsCheckPolicy::Restrict, ..Default::default() };
        let options = spv::Options { lang_version: (1, 3), bounds_check_policies, ..Default::default() };
        Ok(spv::write_vec(&module, &info, &options, None)?)
    }
}

#[derive(Clone, Copy, Default)]
struct Usage {
    registers: u64,
    scratch: u64,
}

impl Usage {
    fn max(self, other: Self) -> Self {
        Self { registers: self.registers.max(other.registers), scratch: self.scratch.max(other.scratch) }
    }
}

impl std::fmt::Display for Usage {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.scratch {
            0 => write!(formatter, "{}", self.registers),
            bytes => write!(formatter, "{} and {} bytes of scratch a lane", self.registers, bytes / LANES),
        }
    }
}

/// RADV runs compute shaders in waves of this many lanes, and counts scratch by the wave.
const LANES: u64 = 64;

struct Compiler {
    device: ash::Device,
    inspector: khr::pipeline_executable_properties::Device,
    layout: vk::PipelineLayout,
    _driver: ash::Entry,
}

impl Compiler {
    fn open() -> Result<Self> {
        // SAFETY: there is no other thread yet, and each Vulkan call gets live handles and complete descriptions.
        unsafe {
            std::env::set_var("RADV_FORCE_FAMILY", "navi21");
            std::env::set_var("NODEVICE_SELECT", "1");
            let driver = ash::Entry::load()?;
            let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_2);
            let instance =
                driver.create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None)?;
            let is_navi = |&adapter: &vk::PhysicalDevice| {
                let properties = instance.get_physical_device_properties(adapter);
                properties
                    .device_name_as_c_str()
                    .is_ok_and(|name| name.to_string_lossy().to_uppercase().contains("NAVI21"))
            };
            let adapter = instance.enumerate_physical_devices()?.into_iter().find(is_navi);
            let adapter = adapter.ok_or("RADV was not found; on Debian it is in mesa-vulkan-drivers")?;

            let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
            let extensions = [khr::pipeline_executable_properties::NAME.as_ptr(), ash::ext::robustness2::NAME.as_ptr()];
            let features = vk::PhysicalDeviceFeatures::default().robust_buffer_access(true);
            let mut robust = vk::PhysicalDeviceRobustness2FeaturesEXT::default().robust_buffer_access2(true);
            let mut inspect =
                vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default().pipeline_executable_info(true);
            let description = vk::DeviceCreateInfo::default()
                .queue_create_infos(&queues)
                .enabled_extension_names(&extensions)
                .enabled_features(&features)
                .push_next(&mut robust)
                .push_next(&mut inspect);
            let device = instance.create_device(adapter, &description, None)?;

            let bindings: [_; 7] = std::array::from_fn(|binding| {
                let kind =
                    if binding == 0 { vk::DescriptorType::UNIFORM_BUFFER } else { vk::DescriptorType::STORAGE_BUFFER };
                let entry = vk::DescriptorSetLayoutBinding::default().binding(binding as u32).descriptor_type(kind);
                entry.descriptor_count(1).stage_flags(vk::ShaderStageFlags::COMPUTE)
            });
            let set = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
            let sets = [device.create_descriptor_set_layout(&set, None)?];
            let layout =
                device.create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&sets), None)?;
            let inspector = khr::pipeline_executable_properties::Device::new(&instance, &device);
            Ok(Self { device, inspector, layout, _driver: driver })
        }
    }

    fn compile(&self, words: &[u32]) -> Result<Usage> {
        // SAFETY: naga has validated the code, the layout has all of its bindings, and both statistics are integers.
        unsafe {
            let module = self.device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(words), None)?;
            let stage = vk::PipelineShaderStageCreateInfo::default().stage(vk::ShaderStageFlags::COMPUTE);
            let description = vk::ComputePipelineCreateInfo::default()
                .flags(vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR)
                .stage(stage.module(module).name(c"main"))
                .layout(self.layout);
            let pipelines = self.device.create_compute_pipelines(vk::PipelineCache::null(), &[description], None);
            let pipeline = pipelines.map_err(|(_, error)| error)?[0];
            let executable = vk::PipelineExecutableInfoKHR::default().pipeline(pipeline);
            let statistics = self.inspector.get_pipeline_executable_statistics(&executable)?;
            self.device.destroy_pipeline(pipeline, None);
            self.device.destroy_shader_module(module, None);
            let read = |name| {
                let found = statistics.iter().find(|statistic| statistic.name_as_c_str() == Ok(name));
                found.map(|statistic| statistic.value.u64).ok_or(format!("the driver does not report {name:?}"))
            };
            Ok(Usage { registers: read(c"VGPRs")?, scratch: read(c"Scratch size")? })
        }
    }
}

/// Every set of kernels that slices can ask for together.
fn combinations() -> Vec<String> {
    let needs = [
        ("MANY_LEGS", "IMAGES"),
        ("MANY_ORDERS", "IMAGES LOWER UPPER"),
        ("SINES", "LOWER UPPER"),
        ("TILTED", "LOWER UPPER"),
        ("OUTER_BARRIER", "LOWER UPPER"),
    ];
    let subset = |bits: u32| {
        (0..).zip(KERNELS.split(' ')).filter(|(bit, _)| bits >> bit & 1 == 1).map(|(_, name)| name).collect()
    };
    let is_whole = |set: &Vec<&str>| {
        needs.iter().all(|(name, others)| !set.contains(name) || others.split(' ').all(|other| set.contains(&other)))
    };
    (0..1 << KERNELS.split(' ').count()).map(subset).filter(is_whole).map(|set| set.join(" ")).collect()
}

fn run() -> Result<()> {
    let (flags, folders): (Vec<String>, Vec<String>) = std::env::args().skip(1).partition(|word| word == "--every");
    let folder = Path::new(folders.first().map_or(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders"), String::as_str));
    let without = |numbers: &str| {
        Shader::read(folder, |name| name != numbers && OTHER_MODULES.iter().all(|(file, _)| name != *file))
    };
    let (plain, jets, compiler) = (without("jet.wgsl")?, without("number.wgsl")?, Compiler::open()?);

    let mut rows = PRODUCTS.map(|(name, kernels)| (name.to_owned(), kernels.to_owned())).to_vec();
    if !flags.is_empty() {
        rows.extend(combinations().into_iter().map(|kernels| (kernels.clone(), kernels)));
    }
    println!("Vector registers on Navi 21, and scratch if there is any: the more of a grid's and a book's.\n");
    println!("| pipeline | {} |\n| --- | --- | --- | --- |", MEASURES.map(|(name, ..)| name).join(" | "));
    let mut worst = [Usage::default(); MEASURES.len()];
    for (name, kernels) in rows {
        print!("| {name} |");
        for ((_, greeks, tangents, _), worst) in MEASURES.into_iter().zip(&mut worst) {
            let shader = if greeks.is_empty() { &plain } else { &jets };
            let usage = |spots| compiler.compile(&shader.translate(&format!("{kernels} {greeks} {spots}"), tangents)?);
            let usage = usage("SHARED_SPOTS")?.max(usage("")?);
            *worst = worst.max(usage);
            print!(" {usage} |");
        }
        println!();
    }
    println!("| the most | {} |", worst.map(|usage| usage.to_string()).join(" | "));
    for (file, name) in OTHER_MODULES.into_iter().filter(|(file, _)| folder.join(file).exists()) {
        let usage =
            compiler.compile(&Shader::read(folder, |own| own == file || own == "tile.wgsl")?.translate("", 0)?)?;
        println!("| {name} | {usage} | | |");
        worst[0] = worst[0].max(usage);
    }
    match MEASURES.iter().zip(worst).find(|((.., budget), usage)| usage.registers > *budget || usage.scratch > 0) {
        Some(((name, .., budget), usage)) => {
            Err(format!("{name}: {usage}, but the budget is {budget} and no scratch").into())
        }
        None => Ok(()),
    }
}

fn main() {
    if let Err(error) = run() {
        eprintln!("error: {error}");
        std::process::exit(1);
    }
}
