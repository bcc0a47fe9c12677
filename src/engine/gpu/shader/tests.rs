//! The shaders, through naga alone: no adapter is needed.

use std::mem::offset_of;

use naga::back::{glsl, hlsl, msl, pipeline_constants, spv};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
use naga::{Expression, Literal, Module, ShaderStage, TypeInner};

use super::{OVERRIDES, Shader, Variant};
use crate::Greek;
use crate::engine::cpu::Element;
use crate::engine::gpu::layout::{
    COARSE_UNIT, COEFFICIENTS, DIGEST_CELLS, Digest, Header, MOST_WORKGROUPS, Spot, Tile, WORKGROUP_SIZE,
};
use crate::engine::kernel::{
    Coefficients, Contraction, FIRST_BARRIER, INDEX_GROUP, Leg, NO_EDGE, NO_MEASURE, STRIKE_EDGE, Shape, flag,
    rebate_layout,
};
use crate::model::product::TOUCH;

fn kernels(greeks: &[Greek], uses: u16) -> Shader {
    Shader::Kernels(Variant { uses, ..Variant::new(greeks, uses == 0) })
}

fn validated(shader: Shader) -> (Module, ModuleInfo) {
    let text = shader.source();
    let module = naga::front::wgsl::parse_str(&text).unwrap_or_else(|error| panic!("{}", error.emit_to_string(&text)));
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).unwrap();
    (module, info)
}

#[test]
fn every_shader_file_is_part_of_a_module() {
    let modules = [kernels(&[], 0), kernels(Greek::ALL, 0), Shader::Contraction, Shader::Digest]
        .map(|shader| shader.source())
        .concat();
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders")).unwrap() {
        let path = file.unwrap().path();
        assert!(modules.contains(&std::fs::read_to_string(&path).unwrap()), "{path:?} is never used");
    }
}

#[test]
fn shaders_translate_to_every_back_end() {
    let everything = (1 << OVERRIDES.len()) - 1;
    let variants = [0, everything].map(|uses| [kernels(&[], uses), kernels(Greek::ALL, uses)]);
    for shader in variants.into_iter().flatten().chain([Shader::Contraction, Shader::Digest]) {
        let (module, info) = validated(shader);
        let constants = shader.constants(false).into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        let (module, info) = pipeline_constants::process_overrides(&module, &info, None, &constants).unwrap();

        let words = spv::write_vec(&module, &info, &spv::Options::default(), None).unwrap();
        assert_eq!(words[0], 0x0723_0203, "SPIR-V's magic number");

        let (metal, _) = msl::write_string(&module, &info, &msl::Options::default(), &Default::default()).unwrap();
        assert!(metal.contains("kernel void"));

        let mut direct = String::new();
        hlsl::Writer::new(&mut direct, &hlsl::Options::default(), &Default::default())
            .write(&module, &info, None)
            .unwrap();
        assert!(direct.contains("[numthreads(64, 1, 1)]"));

        let mut open = String::new();
        let entry =
            glsl::PipelineOptions { shader_stage: ShaderStage::Compute, entry_point: "main".into(), multiview: None };
        let options = glsl::Options::default();
        glsl::Writer::new(&mut open, &module, &info, &options, &entry, Default::default()).unwrap().write().unwrap();
        assert!(open.contains("local_size_x = 64"));
    }
}

/// A struct's size, and each member's name and offset.
type Layout = (usize, Vec<(String, usize)>);

fn shader_layout(module: &Module, name: &str) -> Layout {
    let (_, found) = module.types.iter().find(|(_, found)| found.name.as_deref() == Some(name)).unwrap();
    let TypeInner::Struct { members, span } = &found.inner else { panic!("{name} is no struct") };
    (*span as usize, members.iter().map(|member| (member.name.clone().unwrap(), member.offset as usize)).collect())
}

macro_rules! assert_same_layout {
    ($module:expr, $host:ident: $($field:ident)+) => {
        let host: Layout = (size_of::<$host>(), vec![$((stringify!($field).to_owned(), offset_of!($host, $field))),+]);
        assert_eq!(shader_layout($module, stringify!($host)), host);
    };
}

#[test]
fn host_and_shader_structs_have_the_same_layout() {
    let module = &validated(kernels(&[], 0)).0;
    assert_same_layout!(module, Leg: edges has_asset has_cash mirrors orders);
    assert_same_layout!(module, Shape: flags outer_legs leg_count legs sine_nodes sine_terms rebate_images rebate_terms correction_pieces correction_terms);
    assert_same_layout!(module, Header: shape coarse table first_cell);
    assert_same_layout!(module, Spot: coarse fine level slice);
    assert_same_layout!(module, Tile: cells threads spots_per_slice threads_per_slice first_spot planes first_contraction contractions);
    assert_same_layout!(&validated(Shader::Contraction).0, Contraction: first_invocation rows indices fibres spots source is_first term_stride weights fibre_starts measure destination index_stride row_counts row_strides);
    assert_same_layout!(&validated(Shader::Digest).0, Digest: least greatest share finite);
}

#[test]
fn host_and_shader_constants_are_equal() {
    let module = validated(kernels(&[], 0)).0;
    let digest = validated(Shader::Digest).0;
    let constant = |module: &Module, name: &str| {
        let (_, constant) =
            module.constants.iter().find(|(_, constant)| constant.name.as_deref() == Some(name)).unwrap();
        match module.global_expressions[constant.init] {
            Expression::Literal(Literal::U32(whole)) => whole as f32,
            Expression::Literal(Literal::F32(number)) => number,
            ref other => panic!("{name} is {other:?}"),
        }
    };
    for (name, host) in [
        ("WORKGROUP_SIZE", WORKGROUP_SIZE as f32),
        ("COEFFICIENTS", COEFFICIENTS as f32),
        ("FIRST_BARRIER", FIRST_BARRIER as f32),
        ("STRIKE_EDGE", STRIKE_EDGE as f32),
        ("NO_EDGE", NO_EDGE as f32),
        ("FLAG_LOWER", flag::BARRIER[0] as f32),
        ("FLAG_UPPER", flag::BARRIER[1] as f32),
        ("FLAG_TILTED", flag::TILTED as f32),
        ("FLAG_CORRECTION_PER_SPOT", flag::CORRECTION_PER_SPOT as f32),
        ("FLAG_OUTER_LOWER", flag::OUTER_BARRIER[0] as f32),
        ("FLAG_OUTER_UPPER", flag::OUTER_BARRIER[1] as f32),
        ("REBATE_SIDES", rebate_layout::SIDES as f32),
        ("REBATE_PER_SIDE", rebate_layout::PER_SIDE as f32),
        ("TOUCH", TOUCH as f32),
        ("COARSE_UNIT", COARSE_UNIT as f32),
        ("LEAST_EXPONENT", f32::LEAST_EXPONENT as f32),
    ] {
        assert_eq!(constant(&module, name), host, "{name}");
    }
    assert_eq!(constant(&digest, "DIGEST_CELLS"), DIGEST_CELLS as f32);
    let contraction = validated(Shader::Contraction).0;
    for (name, host) in
        [("INDEX_GROUP", INDEX_GROUP as u32), ("NO_MEASURE", NO_MEASURE), ("MOST_WORKGROUPS", MOST_WORKGROUPS)]
    {
        assert_eq!(constant(&contraction, name), host as f32, "{name}");
    }
    let mut place = 0;
    for (name, count) in Coefficients::<f32>::FIELDS {
        assert_eq!(constant(&module, &name.to_uppercase()), place as f32, "{name}");
        place += count;
    }
}
