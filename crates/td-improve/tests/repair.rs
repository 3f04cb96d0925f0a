//! A repair against the same passes without it.

use em_io::{Config, Result};
use graph_gen::{Family, Generator};
use td_improve::Options;
use td_stream::Slid;
use testkit::roomy;

#[test]
fn the_top_of_a_dissection_is_ordered_again() -> Result<()> {
    let config = Config::new().memory(1 << 20).block_size(2048).simulated_disks(1);
    let ctx = &config.threads(2).build()?;
    let mut sums = [0; 2];
    for seed in 0..3 {
        let graph = &Generator::new(Family::Grid, 22_500).keep(0.65).seed(seed).generate(ctx)?;
        for (sum, slide) in sums.iter_mut().zip([td_stream::slide, td_improve::slide]) {
            let Slid::Done { decomposition, .. } = slide(ctx, graph, &Options::default())? else {
                panic!("a thinned grid is within the limit");
            };
            assert_eq!(decomposition.find_violation(&roomy(), graph)?, None);
            *sum += decomposition.width();
        }
    }
    let [plain, repaired] = sums;
    assert!(repaired + plain / 20 <= plain, "{repaired} against {plain}");
    Ok(())
}
