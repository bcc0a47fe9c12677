//! Lists of numbers behind an `Arc`, such as a curve's pillars, which the rows of a book clone and compare.

/// A hash that settles most comparisons of two lists without reading them.
pub(crate) fn fingerprint(numbers: impl Iterator<Item = f64>) -> u64 {
    // The multiplier is 2^64 over the golden ratio, as in Fibonacci hashing.
    numbers.fold(0, |hash: u64, number| (hash.rotate_left(23) ^ number.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

/// Equality, hashing and the conversions that serde uses, for a `$list(Arc<_>)` whose contents have a `fingerprint`
/// and no NaN. `$items` is the method that gives them, and `new` takes them.
macro_rules! list_traits {
    ($list:ty, $item:ty, $items:ident) => {
        impl PartialEq for $list {
            fn eq(&self, other: &Self) -> bool {
                std::sync::Arc::ptr_eq(&self.0, &other.0)
                    || (self.0.fingerprint == other.0.fingerprint && self.$items() == other.$items())
            }
        }

        impl Eq for $list {}

        impl std::hash::Hash for $list {
            fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
                hasher.write_u64(self.0.fingerprint);
            }
        }

        impl TryFrom<Vec<$item>> for $list {
            type Error = $crate::base::error::Error;

            fn try_from(items: Vec<$item>) -> Result<Self> {
                Self::new(items)
            }
        }

        impl From<$list> for Vec<$item> {
            fn from(list: $list) -> Self {
                list.$items().to_vec()
            }
        }
    };
}
pub(crate) use list_traits;
