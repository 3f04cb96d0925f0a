//! Floats have no total order in Rust, so they cannot be keys. They are records with integer keys.

use crate::{Keyed, SortKey};

macro_rules! floats {
    ($($float:ty => $integer:ty),*) => {$(
        impl Keyed for $float {
            type Key = $integer;

            /// Among negative numbers, the bits below the sign run the wrong way.
            #[inline(always)]
            fn key(&self) -> $integer {
                let bits = self.to_bits().cast_signed();
                if bits < 0 { bits ^ <$integer>::MAX } else { bits }
            }
        }
    )*};
}

floats!(f32 => i32, f64 => i64);

/// Every tuple with these fields of which at least one is a float. One implementation for all
/// tuples would overlap that for keys, so each field in turn is made a key, an `f32` and an `f64`.
macro_rules! tuples {
    (plain $generic:tt $fields:tt) => {};
    (mixed [$($generic:ident)*] [$($index:tt $field:ty,)*]) => {
        impl<$($generic: SortKey),*> Keyed for ($($field,)*) {
            type Key = ($(<$field as Keyed>::Key,)*);

            #[inline(always)]
            fn key(&self) -> Self::Key {
                ($(self.$index.key(),)*)
            }
        }
    };
    ($kind:ident [$($generic:ident)*] [$($done:tt)*] $index:tt $next:ident $($rest:tt)*) => {
        tuples!($kind [$($generic)* $next] [$($done)* $index $next,] $($rest)*);
        tuples!(mixed [$($generic)*] [$($done)* $index f32,] $($rest)*);
        tuples!(mixed [$($generic)*] [$($done)* $index f64,] $($rest)*);
    };
}

tuples!(plain [] [] 0 A 1 B);
tuples!(plain [] [] 0 A 1 B 2 C);
