//! The least value of slope·x + curvature·x² on a range, in closed form.

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Least {
    pub at: f64,
    pub value: f64,
}

impl Least {
    fn or_lower(self, other: Self) -> Self {
        if other.value < self.value {
            other
        } else {
            self
        }
    }
}

/// `curvatures` apply below zero and above it. Either may be negative.
#[inline]
pub(crate) fn least_of_parabola(slope: f64, curvatures: [f64; 2], range: [f64; 2]) -> Least {
    let [below, above] = curvatures;
    let [lower, upper] = range;
    if below == above || lower >= 0.0 {
        on_one_side(slope, above, lower, upper)
    } else if upper <= 0.0 {
        on_one_side(slope, below, lower, upper)
    } else {
        on_one_side(slope, below, lower, 0.0).or_lower(on_one_side(slope, above, 0.0, upper))
    }
}

#[inline]
fn on_one_side(slope: f64, curvature: f64, lower: f64, upper: f64) -> Least {
    let at = |x: f64| Least {
        at: x,
        value: (slope + curvature * x) * x,
    };
    if curvature > 0.0 {
        at((-0.5 * slope / curvature).max(lower).min(upper))
    } else {
        // A straight or concave function is least at a limit.
        at(lower).or_lower(at(upper))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_convex_parabola_is_least_at_its_vertex_or_the_nearest_limit() {
        let inside = least_of_parabola(-4.0, [1.0; 2], [0.0, 10.0]);
        assert_eq!((inside.at, inside.value), (2.0, -4.0));
        assert_eq!(least_of_parabola(-4.0, [1.0; 2], [3.0, 10.0]).at, 3.0);
    }

    #[test]
    fn a_concave_side_can_beat_the_vertex_of_the_other() {
        let least = least_of_parabola(-4.0, [-1.0, 1.0], [-10.0, 10.0]);
        assert_eq!((least.at, least.value), (-10.0, -60.0));
    }
}
