//! What it costs to run one unit for an hour.

/// A convex cost: `per_mw2h`·p² plus a piecewise-linear part.
#[derive(Debug, Clone)]
pub(crate) struct OperatingCost {
    pub per_mw2h: f64,
    /// In order of rising slope. The first starts at −∞ and the last ends at +∞.
    pub pieces: Vec<Piece>,
}

/// The straight line `intercept` + `slope`·p, in force from `start` to `end`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Piece {
    pub start: f64,
    pub end: f64,
    pub slope: f64,
    pub intercept: f64,
}

impl Piece {
    fn line(slope: f64, intercept: f64) -> Self {
        Self {
            start: f64::NEG_INFINITY,
            end: f64::INFINITY,
            slope,
            intercept,
        }
    }
}

/// A slope that falls by less than this share of itself is taken for rounding in the data.
const ROUNDING: f64 = 1e-3;

impl OperatingCost {
    pub fn polynomial(per_hour: f64, per_mwh: f64, per_mw2h: f64) -> Self {
        Self {
            per_mw2h,
            pieces: vec![Piece::line(per_mwh, per_hour)],
        }
    }

    /// The maximum of the lines through consecutive (MW, cost) points, which must rise in MW.
    /// Fails with the index of a point at which the curve bends down.
    pub fn through(points: &[(f64, f64)]) -> Result<Self, usize> {
        let mut lines: Vec<Piece> = points
            .windows(2)
            .map(|pair| {
                let slope = (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0);
                Piece::line(slope, pair[0].1 - slope * pair[0].0)
            })
            .collect();
        let mut steepest = f64::NEG_INFINITY;
        for (index, line) in lines.iter().enumerate() {
            if steepest - line.slope >= ROUNDING * steepest.abs() && line.slope < steepest {
                return Err(index);
            }
            steepest = steepest.max(line.slope);
        }

        lines.sort_by(|a, b| {
            a.slope
                .total_cmp(&b.slope)
                .then(b.intercept.total_cmp(&a.intercept))
        });
        lines.dedup_by(|next, kept| next.slope == kept.slope);
        let mut pieces: Vec<Piece> = Vec::new();
        for mut line in lines {
            while let Some(last) = pieces.last_mut() {
                line.start = (last.intercept - line.intercept) / (line.slope - last.slope);
                if line.start > last.start {
                    last.end = line.start;
                    break;
                }
                pieces.pop();
            }
            pieces.push(line);
        }
        Ok(Self {
            per_mw2h: 0.0,
            pieces,
        })
    }

    /// The highest convex cost that is nowhere above these segments.
    pub fn below(segments: &[Piece]) -> Self {
        let mut hull: Vec<(f64, f64)> = Vec::new();
        for point in segments.iter().flat_map(|each| {
            [each.start, each.end].map(|mw| (mw, each.intercept + each.slope * mw))
        }) {
            if hull
                .last()
                .is_some_and(|last| last.0 == point.0 && last.1 <= point.1)
            {
                continue;
            }
            hull.pop_if(|last| last.0 == point.0);
            while let [.., a, b] = hull[..]
                && (b.1 - a.1) * (point.0 - b.0) >= (point.1 - b.1) * (b.0 - a.0)
            {
                hull.pop();
            }
            hull.push(point);
        }
        let curve = Self::through(&hull)
            .ok()
            .filter(|curve| !curve.pieces.is_empty());
        curve.unwrap_or_else(|| Self::polynomial(segments[0].intercept, segments[0].slope, 0.0))
    }

    /// The same cost with a straight line added to it.
    pub fn plus(mut self, per_hour: f64, per_mwh: f64) -> Self {
        for piece in &mut self.pieces {
            piece.intercept += per_hour;
            piece.slope += per_mwh;
        }
        self
    }

    /// The piecewise-linear part at an output of `mw`.
    pub fn linear_part(&self, mw: f64) -> f64 {
        self.pieces
            .iter()
            .map(|piece| piece.intercept + piece.slope * mw)
            .fold(f64::NEG_INFINITY, f64::max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_convex_curve_keeps_its_breakpoints() {
        let cost = OperatingCost::through(&[(0.0, 0.0), (100.0, 2500.0), (200.0, 5500.0)]).unwrap();
        assert_eq!(cost.pieces[0].end, 100.0);
        assert_eq!(cost.linear_part(150.0), 4000.0);
        assert_eq!(cost.linear_part(300.0), 8500.0);
    }

    #[test]
    fn a_slope_that_falls_by_rounding_gives_the_maximum_of_the_pieces() {
        let cost = OperatingCost::through(&[(0.0, 0.0), (10.0, 100.0), (20.0, 199.95)]).unwrap();
        assert!((cost.linear_part(20.0) - 200.0).abs() < 1e-9);
        assert!((cost.linear_part(0.0) - 0.05).abs() < 1e-9);
    }

    #[test]
    fn a_concave_curve_is_refused_at_its_bend() {
        assert_eq!(
            OperatingCost::through(&[(0.0, 0.0), (10.0, 100.0), (20.0, 150.0)]).unwrap_err(),
            1
        );
    }
}
