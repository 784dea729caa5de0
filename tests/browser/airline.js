// A small simulated airline, whose figures can be worked out by hand.

const HOUR = 3_600_000;
export const time = (hours) => new Date(Date.UTC(2024, 2, 1) + hours * HOUR).toISOString().replace(".000", "");

export function project({ name = "Test Air", fleet = "A320", acfc = 800 } = {}) {
  return `
    [project]
    name = ${JSON.stringify(name)}
    crediting_start = 2024-01-01
    crediting_end = 2030-12-31

    [[fleet]]
    id = ${JSON.stringify(fleet)}
    airframe = ${JSON.stringify(name)}
    engine_model = "Trent 892"
    certification = "Trent 892"
    fuel = "jet-kerosene"
    tsfc_gain_percent = 1.0
    acfc = ${acfc}
    fuel_model = { points = [[1, 5000], [4, 20000]] }
    correlation = { fuel_flow = 1.0, cruise_egt = 0.12 }

    [[generator]]
    id = "rig"
    fuel = "diesel"
    rate = "6.5 L/h"

    [[vehicle]]
    id = "van"
    fuel = "diesel"
    economy = "12 L/100km"`;
}

export const enrolment = (engine, fleet = "A320") => ({ type: "engine", engine, fleet, at: "2024-01-01T00:00:00Z", cycles_since_new: 5000 });
export const cycle = (engine, hours) => ({ type: "cycle", engine, takeoff: time(hours), hours: 2 });
export const cycles = (engine, from, count) => Array.from({ length: count }, (_, index) => cycle(engine, from + 3 * index));

export function wash(engine, hours) {
  const at = time(hours);
  return [
    { type: "wash", id: `wash-${engine}-${hours}`, engine, at, release: "RTS-1", location: "ORD" },
    { type: "generator_run", engine, at, generator: "rig", hours: 1 },
    { type: "trip", engine, at, vehicle: "van", distance: "10 km" },
  ];
}

/** 20 readings on each side of a wash that gains 1.2%. */
export function trends(engine, washed) {
  return Array.from({ length: 40 }, (_, index) => {
    const [step, noise] = [index < 20 ? 0 : 1, index % 2 ? 1 : -1];
    const readings = { cruise_fuel_flow_percent: 2 - 1.2 * step + noise / 20, cruise_egt_c: 30 - 10 * step + noise / 2, egt_margin_c: 50 + 8 * step + noise };
    return { type: "trend", engine, at: time(washed + (index - 19.5) * 2), ...Object.fromEntries(Object.entries(readings).map(([name, value]) => [name, value.toFixed(2)])) };
  });
}

/** A sheet of 60 flights of a twin, whose engines each burn 300 kg and 1,100 kg an hour, and one slip of the keyboard. */
export function tripFuel(header = "Air time (min),Trip fuel (kg)") {
  const lengths = Array.from({ length: 30 }, (_, step) => 60 + 6 * step);
  return [header, ...lengths.flatMap((minutes) => [560, 640].map((kg) => `${minutes},${kg + (minutes * 2200) / 60}`)), "120,50000"].join("\n");
}

/** One engine, washed once, with ten cycles since. */
export const oneEngine = (engine = "577001", fleet) => [enrolment(engine, fleet), ...wash(engine, 0), ...cycles(engine, 1, 10)];
