//! The choice of device, on adapters that are made up.

use super::capacity::{most_cells, refusal};
use super::choice::{Precision, automatic};
use crate::backend::{AdapterInfo, Limits};

fn card() -> AdapterInfo {
    AdapterInfo {
        name: "Card".into(),
        api: "Vulkan".into(),
        hardware: true,
        discrete: true,
        has_f64: true,
        limits: Limits {
            buffer_bytes: 1 << 31,
            binding_bytes: 1 << 31,
            bindings: 64,
        },
    }
}

fn integrated(has_f64: bool) -> AdapterInfo {
    AdapterInfo {
        name: "Chip".into(),
        discrete: false,
        has_f64,
        ..card()
    }
}

fn lavapipe() -> AdapterInfo {
    AdapterInfo {
        hardware: false,
        discrete: false,
        limits: Limits {
            buffer_bytes: (1 << 31) - 1,
            binding_bytes: 1 << 27,
            bindings: 32,
        },
        ..card()
    }
}

#[track_caller]
fn assert_choice(choice: (Option<usize>, String), index: Option<usize>, words: &str) {
    assert!(choice.0 == index && choice.1.contains(words), "{choice:?}");
}

#[test]
fn auto_takes_a_card_from_a_size_that_grows_with_the_cores() {
    let choose = |cells, cores| automatic(&[&card()], Precision::Auto, cells, cores);
    assert_choice(choose(13_999, 2), None, "than Card below 14000 cells");
    assert_choice(choose(14_000, 2), Some(0), "from 14000 cells");
    assert_choice(choose(14_000, 8), None, "below 40000 cells");
    assert_choice(choose(40_000, 256), Some(0), "from 40000 cells");
}

#[test]
fn auto_weighs_the_precision_of_each_back_end() {
    let choose = |has_f64, precision| automatic(&[&integrated(has_f64)], precision, 100_000, 8);
    assert_choice(choose(true, Precision::Auto), None, "in f64 on any mesh");
    assert_choice(choose(true, Precision::F32), None, "below 200000 cells");
    assert_choice(choose(false, Precision::Auto), Some(0), "from 58000 cells");
    assert_choice(
        choose(false, Precision::F64),
        None,
        "no hardware GPU has f64",
    );
}

#[test]
fn auto_passes_over_adapters_that_do_not_serve() {
    let choose = |adapters: &[_], cells| automatic(adapters, Precision::F64, cells, 2);
    let card = card();
    let chip = integrated(false);
    let software = lavapipe();
    assert_choice(choose(&[], 1_000_000), None, "there is no hardware GPU");
    assert_choice(
        choose(&[&software], 1_000_000),
        None,
        "there is no hardware GPU",
    );
    assert_choice(choose(&[&chip, &card], 1_000_000), Some(1), "from");
    assert_choice(
        choose(&[&card], 45_000_000),
        None,
        "Card holds at most 44739242 cells in f64",
    );
}

#[test]
fn windows_hold_as_many_cells_as_a_kernel_can_bind() {
    let mut adapter = lavapipe();
    assert_eq!(most_cells(&adapter, true), 16_131_938);
    assert_eq!(most_cells(&adapter, false), 23_301_688);
    assert_eq!(refusal(&adapter, true, 16_131_938), None);
    let suggests_f32 = |cells| refusal(&adapter, true, cells).unwrap().contains("f32");
    assert!(suggests_f32(20_000_000) && !suggests_f32(30_000_000));
    adapter.limits.bindings = 8;
    assert_eq!(most_cells(&adapter, true), (1 << 27) / 48);
}
