//! The pipeline against a plain loop.

use em_io::{Config, Error, Result};
use testkit::{Rng, check};

#[test]
fn batches_and_the_first_error_come_in_order() {
    check(|_: (), mut rng: Rng| -> Result<()> {
        let ctx = Config::new().threads(rng.usize(1..=16)).build()?;
        let count = rng.u32(..200);
        let failing = [(); 3].map(|()| rng.u32(..1000));
        let pass = |stage: usize, number: u32| match failing[stage] == number {
            true => Err(Error::InvalidInput(format!("{number} {stage}"))),
            false => Ok(()),
        };
        let mut expected = Vec::new();
        let plain = (0..count).try_for_each(|number| {
            (0..3).try_for_each(|stage| pass(stage, number)).map(|()| expected.push(!number))
        });

        let mut numbers = 0..count;
        let mut drained = Vec::new();
        let outcome = ctx.pipeline(
            vec![0; rng.usize(1..40)],
            |buffer| {
                let Some(number) = numbers.next() else { return Ok(false) };
                *buffer = number;
                pass(0, number).map(|()| true)
            },
            |buffer| {
                std::thread::yield_now();
                pass(1, *buffer).map(|()| *buffer = !*buffer)
            },
            |buffer| pass(2, !*buffer).map(|()| drained.push(*buffer)),
        );
        assert_eq!(drained, expected);
        assert_eq!(format!("{outcome:?}"), format!("{plain:?}"));
        Ok(())
    });
}

#[test]
#[should_panic = "on purpose"]
fn a_panic_on_any_thread_reaches_the_caller() {
    let ctx = Config::new().threads(4).build().expect("a valid machine");
    let mut numbers = 0..;
    let _: Result<()> = ctx.pipeline(
        vec![None; 8],
        |buffer| {
            *buffer = numbers.next();
            Ok(true)
        },
        |buffer| if *buffer == Some(5000) { panic!("on purpose") } else { Ok(()) },
        |_| Ok(()),
    );
}
