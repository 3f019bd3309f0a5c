//! The assignment of least total cost, by shortest augmenting paths (Jonker and Volgenant).

/// For each of `rows`, its column, or `None` where none gains anything. Only a negative `cost` is a gain.
///
/// ```
/// let costs = [[-5.0, -4.0], [-4.0, 1.0], [2.0, 3.0]];
/// let columns = dense_linalg::cheapest_assignment(3, 2, |row, column| costs[row][column]);
/// assert_eq!(columns, [Some(1), Some(0), None]);
/// ```
pub fn cheapest_assignment(
    rows: usize,
    columns: usize,
    cost: impl Fn(usize, usize) -> f64,
) -> Vec<Option<usize>> {
    // Each row has a spare column of its own, and few real ones that are worth having.
    let offers = |row: usize| -> Vec<(usize, f64)> {
        (0..columns)
            .map(|c| (c, cost(row, c)))
            .filter(|offer| offer.1 < 0.0)
            .chain([(columns + row, 0.0)])
            .collect()
    };
    let offers: Vec<_> = (0..rows).map(offers).collect();
    let (mut owner, mut held) = (vec![None; columns + rows], vec![(0, 0.0); rows]);
    let mut price = vec![0.0; columns + rows];
    for start in 0..rows {
        // Each column reached: its distance, the row and offer that reach it, and whether it is settled.
        let mut reached: Vec<(usize, f64, (usize, f64), bool)> = Vec::new();
        let (mut row, mut base) = (start, 0.0);
        let (mut end, length) = loop {
            for &(column, cost) in &offers[row] {
                let entry = (column, base + cost - price[column], (row, cost), false);
                match reached.iter_mut().find(|other| other.0 == column) {
                    None => reached.push(entry),
                    Some(other) if !other.3 && entry.1 < other.1 => *other = entry,
                    Some(_) => {}
                }
            }
            let open = reached.iter_mut().filter(|entry| !entry.3);
            let nearest = open
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .expect("the first row's spare column is free");
            nearest.3 = true;
            let Some(next): Option<usize> = owner[nearest.0] else {
                break (nearest.0, nearest.1);
            };
            (row, base) = (next, nearest.1 - (held[next].1 - price[nearest.0]));
        };
        reached
            .iter()
            .filter(|entry| entry.3)
            .for_each(|entry| price[entry.0] += entry.1 - length);
        loop {
            let (row, cost) = reached
                .iter()
                .find(|entry| entry.0 == end)
                .expect("the path was reached")
                .2;
            owner[end] = Some(row);
            end = std::mem::replace(&mut held[row], (end, cost)).0;
            if row == start {
                break;
            }
        }
    }
    held.into_iter()
        .map(|(column, _)| (column < columns).then_some(column))
        .collect()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn by_trying_all(costs: &[[f64; 5]], taken: u32) -> f64 {
        let Some((row, rest)) = costs.split_first() else {
            return 0.0;
        };
        let free = (0..5).filter(|c| taken >> c & 1 == 0);
        free.map(|c| row[c] + by_trying_all(rest, taken | 1 << c))
            .fold(by_trying_all(rest, taken), f64::min)
    }

    #[test]
    fn it_equals_an_exhaustive_search() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        for trial in 0..500 {
            let costs: Vec<[f64; 5]> = (0..trial % 8)
                .map(|_| [(); 5].map(|()| rng.random_range(-9.0..3.0f64).round()))
                .collect();
            let chosen = cheapest_assignment(costs.len(), 5, |r, c| costs[r][c]);
            assert!((0..5).all(|c| chosen.iter().filter(|&&other| other == Some(c)).count() <= 1));
            let total: f64 = chosen
                .iter()
                .zip(&costs)
                .filter_map(|(c, row)| Some(row[(*c)?]))
                .sum();
            assert_eq!(total, by_trying_all(&costs, 0));
        }
    }
}
