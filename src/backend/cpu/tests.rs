//! Blocks and gathers of the CPU back end, at the ends of their buffers.

use crate::backend::{
    Backend, Items, LookUp, Real, Reduction, Simd, V2, kernel, reduce_blocks, v2,
};

kernel! {
    /// out += vectors[indices], with the sum and the maximum of its x. It has no shader.
    Reduce Gather<R> / GatherArgs = gather<Wide> in ["backend/prelude"];
    for |k| k.out.len();
    tables: indices;
    read: vectors: V2<R>;
    write: out: V2<R>;
}

fn gather<R: Real, S: Simd>(simd: S, k: GatherArgs<R>) -> Reduction<R> {
    reduce_blocks(simd, k.out, move |items, out| {
        let value = items.own(out) + items.look_up(k.indices.column(0, 1)).get(k.vectors);
        items.put(out, value);
        ([value.x], [value.x])
    })
}

#[test]
fn the_lanes_past_the_end_are_neither_written_nor_counted() {
    use crate::backend::Kernel;
    let backend = Backend::cpu();
    let vectors: Vec<_> = (0..24).map(|i| v2(f64::from(i), 0.5)).collect();
    let indices = backend.upload(&(0..24).collect::<Vec<_>>());
    let vectors = backend.upload(&vectors);
    for count in 1..=17 {
        let all = backend.upload(&[v2(1.0, 1.0); 24]);
        let mut total = Reduction::default();
        Gather {
            indices: &indices,
            vectors: &vectors,
            out: &mut all.first(count),
        }
        .run_twin(&mut total);
        assert_eq!(
            (total.sums[0], total.maxima[0]),
            ((count * (count + 1) / 2) as f64, count as f64)
        );
        for (i, V2 { x, y }) in backend.read(&all).unwrap().into_iter().enumerate() {
            assert_eq!(
                (x, y),
                if i < count {
                    (1.0 + i as f64, 1.5)
                } else {
                    (1.0, 1.0)
                }
            );
        }
    }
}

#[test]
#[should_panic = "a table points outside a buffer"]
fn a_table_that_was_changed_to_point_outside_is_not_followed() {
    let backend = Backend::cpu();
    let mut indices = backend.zeros(8);
    let vectors = backend.zeros::<V2<f32>>(8);
    let mut out = backend.zeros(8);
    for index in [7, 1 << 30] {
        backend.write(&mut indices, &[index]);
        backend.run(Gather {
            indices: &indices,
            vectors: &vectors,
            out: &mut out,
        });
    }
}
