//! Families of optimal control problems. Each draws its data from the sheet's seed.

use farkas::Lit;

use crate::sheet::{Sheet, Signal};

pub type Family = fn(&mut Sheet, usize);

/// Each family with the horizon at which it is timed.
pub const FAMILIES: [(&str, Family, usize); 5] = [
    ("spiral", spiral, 16),
    ("bumpers", bumpers, 22),
    ("courier", courier, 18),
    ("thermostats", thermostats, 12),
    ("boilers", boilers, 16),
];

/// A planar state whose rotation and damping depend on its quadrant.
fn spiral(sheet: &mut Sheet, horizon: usize) {
    let mut state = [(); 2].map(|()| Signal::from(sheet.draw(-7.0, 7.0)));
    let goal = [(); 2].map(|()| sheet.draw(-2.0, 2.0));
    let turns = [(); 4].map(|()| (sheet.draw(0.3, 0.6), sheet.draw(0.5, 0.75)));
    for _ in 0..horizon {
        let (push, next) = (sheet.real(-1.0, 1.0), [(); 2].map(|()| sheet.real(-12.0, 12.0)));
        for (quadrant, mode) in sheet.one_of::<4>().into_iter().enumerate() {
            let signs = [1, 2].map(|bit| if quadrant & bit == 0 { 1.0 } else { -1.0 });
            let (cosine, sine) = (turns[quadrant].0, signs[0] * turns[quadrant].1);
            (0..2).for_each(|axis| sheet.at_most_if(mode, 0.0, signs[axis] * &state[axis]));
            sheet.equal_if(mode, &next[0], cosine * &state[0] - sine * &state[1]);
            sheet.equal_if(mode, &next[1], sine * &state[0] + cosine * &state[1] + &push);
        }
        (0..2).for_each(|axis| sheet.charge_size(1.0, next[axis].clone() - goal[axis]));
        sheet.charge_size(0.1, push);
        state = next;
    }
}

/// Two carts joined by a spring. The first is driven, and the second bounces between stiff bumpers.
fn bumpers(sheet: &mut Sheet, horizon: usize) {
    let mut state = [0.0, 0.0, sheet.draw(-0.5, 0.5), sheet.draw(1.5, 2.5)].map(Signal::from);
    for _ in 0..horizon {
        let (drive, contact) = (sheet.real(-1.0, 1.0), sheet.real(-40.0, 40.0));
        let [first, second, first_speed, second_speed] = state;
        let [left, free, right] = sheet.one_of();
        for (touching, side) in [(left, -1.0), (right, 1.0)] {
            sheet.at_most_if(touching, 0.3, side * &second);
            sheet.at_most_if(free, side * &second, 0.3);
            sheet.equal_if(touching, &contact, -50.0 * &second + 15.0 * side);
        }
        sheet.equal_if(free, &contact, 0.0);
        let pull = 4.0 * &first - 4.0 * &second;
        let first_speed = sheet.state(first_speed + 0.1 * &(drive.clone() - &pull), -4.0, 4.0);
        let second_speed = sheet.state(second_speed + 0.1 * &(pull + contact), -4.0, 4.0);
        let first = sheet.state(first + 0.1 * &first_speed, -1.1, 1.1);
        let second = sheet.state(second + 0.1 * &second_speed, -1.1, 1.1);
        state = [first, second, first_speed, second_speed];
        state.iter().for_each(|signal| sheet.charge_size(1.0, signal.clone()));
        sheet.charge_size(0.1, drive);
    }
}

/// A vehicle that fetches a parcel and then delivers it, around three blocks, on the least thrust.
fn courier(sheet: &mut Sheet, horizon: usize) {
    let blocks = [2.0, 5.0, 8.0].map(|x| [x, sheet.draw(1.0, 5.0)]);
    let sites = [[sheet.draw(10.0, 11.0), sheet.draw(6.0, 9.0)], [sheet.draw(3.7, 4.0), sheet.draw(0.0, 3.0)]];
    let (mut place, mut speed) = ([0.0, 4.0].map(Signal::from), [0.0, 0.0].map(Signal::from));
    let (mut fetches, mut deliveries): (Vec<Lit>, Vec<Lit>) = Default::default();
    for _ in 0..horizon {
        for axis in 0..2 {
            let thrust = sheet.real(-1.0, 1.0);
            place[axis] = sheet.state(place[axis].clone() + &speed[axis] + 0.5 * &thrust, 0.0, 12.0);
            speed[axis] = sheet.state(speed[axis].clone() + &thrust, -1.5, 1.5);
            sheet.charge_size(1.0, thrust);
        }
        for corner in blocks {
            let sides = [(); 4].map(|()| sheet.model.boolean());
            sheet.model.clause(sides);
            for (axis, size) in [1.6, 4.0].into_iter().enumerate() {
                sheet.at_most_if(sides[2 * axis], &place[axis], corner[axis]);
                sheet.at_most_if(sides[2 * axis + 1], corner[axis] + size, &place[axis]);
            }
        }
        let [fetch, deliver] = sites.map(|site| {
            let visit = sheet.model.boolean();
            for axis in 0..2 {
                sheet.at_most_if(visit, site[axis], &place[axis]);
                sheet.at_most_if(visit, &place[axis], site[axis] + 1.0);
            }
            visit
        });
        sheet.model.clause(fetches.iter().copied().chain([!deliver]));
        fetches.push(fetch);
        deliveries.push(deliver);
    }
    sheet.model.clause(deliveries);
}

/// Three zones, each under its own thermostat with hysteresis, which a shared fan can only nudge.
fn thermostats(sheet: &mut Sheet, horizon: usize) {
    let mut zones = [(); 3].map(|()| Signal::from(sheet.draw(15.0, 24.0)));
    let (outside, mut burning) = (sheet.draw(2.0, 8.0), [(); 3].map(|()| sheet.model.boolean()));
    burning.iter().for_each(|&lit| sheet.model.clause([!lit]));
    for _ in 0..horizon {
        let (fan, before) = (sheet.real(-0.6, 0.6), zones.clone());
        for zone in 0..3 {
            let [cold, mild] = [18.5, 21.5].map(|limit| sheet.threshold(&before[zone], limit));
            let stays = sheet.model.and([burning[zone], mild]);
            let heat = (3.0 + 0.4 * zone as f64) * &Signal::from(burning[zone]);
            burning[zone] = sheet.model.or([cold, stays]);
            let next = 0.8 * &before[zone] + 0.1 * &before[(zone + 1) % 3] + 0.1 * outside + heat + &fan;
            zones[zone] = sheet.state(next, 5.0, 35.0);
            sheet.charge_size(1.0, zones[zone].clone() - 20.0);
        }
    }
}

/// Five boilers with least loads, start-up costs and least run times, and a leaking store: close to a classic MILP.
fn boilers(sheet: &mut Sheet, horizon: usize) {
    let mut supply = vec![Signal::from(0.0); horizon];
    for _ in 0..5 {
        let (size, price, start_up) = (sheet.draw(15.0, 45.0), sheet.draw(1.5, 3.0), sheet.draw(20.0, 90.0));
        let running: Vec<Lit> = (0..=horizon).map(|_| sheet.model.boolean()).collect();
        sheet.model.clause([!running[0]]);
        for step in 1..=horizon {
            let (output, starts) = (sheet.real(0.0, size), sheet.model.and([running[step], !running[step - 1]]));
            running[step..].iter().take(3).for_each(|&later| sheet.model.implies(starts, later));
            sheet.at_most_if(running[step], 0.5 * size, &output);
            sheet.at_most_if(!running[step], &output, 0.0);
            sheet.charge(price * &output + start_up * &Signal::from(starts) + 12.0 * &Signal::from(running[step]));
            supply[step - 1] = supply[step - 1].clone() + output;
        }
    }
    let mut store = Signal::from(10.0);
    for (step, supply) in supply.into_iter().enumerate() {
        let demand = (50.0 + 25.0 * (0.5 * step as f64).sin()).round() + sheet.draw(-8.0, 8.0);
        store = sheet.state(0.9 * &store + supply - demand, 0.0, 25.0);
    }
}
