// Particles between three disks: the longest path so far, and the share that lasts for each time.
const [BATCH, BATCHES, LAST, GRAIN] = [1000, 200, 32, 0.25];

const unit = turns => [Math.cos(2 * Math.PI * turns), Math.sin(2 * Math.PI * turns)];
const along = (x, v, length) => [x[0] + length * v[0], x[1] + length * v[1]];
const dot = (a, b) => a[0] * b[0] + a[1] * b[1];

// The bounces of a particle that leaves the first disk at s turns, with the sine p, and its t_e.
function fly(centres, s, p) {
  const points = [along(centres[0], unit(s), 1)];
  let [v, time] = [unit(s + Math.asin(p) / (2 * Math.PI)), 0];
  for (;;) {
    const x = points.at(-1);
    let [length, hit] = [Infinity, null];
    for (const centre of centres) {
      const to = along(centre, x, -1);
      const [ahead, aside] = [dot(to, v), v[0] * to[1] - v[1] * to[0]];
      const reach = ahead - Math.sqrt(1 - aside * aside); // NaN for a disk that is missed
      if (ahead > 0 && reach < length) [length, hit] = [reach, centre];
    }
    if (!hit) return { s, p, time, points: [...points, along(x, v, 20)] };
    points.push(along(x, v, length));
    const normal = along(points.at(-1), hit, -1);
    [v, time] = [along(v, normal, (-2 * dot(v, normal)) / dot(normal, normal)), time + length];
  }
}

const scene = {
  sliders: { distance: { label: "Distance of the centres", min: 3, max: 8, step: 0.5, value: 6 } },
  layout: squareAndPlot,
  pace: quickening(1, 40, 4, 1.5),

  start({ distance }, random) {
    const centres = range(3).map(k => along([0, 0], unit(0.5 + k / 3), distance / Math.sqrt(3)));
    return { distance, centres, random, starts: 0, counts: range(LAST / GRAIN + 1).fill(0), recent: [] };
  },

  step(run) {
    const paths = range(BATCH).map(() => fly(run.centres, run.random(), 2 * run.random() - 1));
    const before = run.longest;
    for (const path of paths) {
      run.counts[Math.floor(Math.min(path.time, LAST) / GRAIN)]++;
      if (!run.longest || path.time > run.longest.time) run.longest = path;
    }
    run.isNew = run.longest !== before;
    run.recent = paths.filter(path => path.time > 0).slice(0, 12);
    run.done = (run.starts += BATCH) === BATCH * BATCHES;
  },

  draw({ distance, centres, starts, counts, recent, longest, isNew, done }, [table, tail], phase) {
    const [middle, half] = [-distance / 7, distance / 2 + 2];
    const across = linear(middle - half, middle + half, "<i>x</i>", [-3, 0, 3]);
    table.axes("The longest path", across, linear(-half, half, "<i>y</i>", [-3, 0, 3]));
    if (!done) for (const path of recent) table.line(path.points, "sky", { width: 1 });
    for (const centre of centres) {
      table.line(range(49).map(k => along(centre, unit(k / 48), 1)), "faint", { fill: true });
    }
    if (longest) {
      const shown = isNew ? Math.ceil(phase * longest.points.length) : Infinity;
      table.line(longest.points.slice(0, shown), "orange");
      table.marker(longest.points[0], "orange", 4);
    }

    tail.axes("Survival", linear(0, LAST, "time <i>t</i>"), decades(-6, 0, "share left", 2));
    let left = starts;
    const shares = counts.map((count, k) => [k * GRAIN, ((left -= count) + count) / starts]);
    tail.line(shares.filter(([, share]) => share > 0), "blue", { width: 2 });
  },

  report({ starts, longest }) {
    if (!longest) return "No particle has started yet.";
    return `Of ${whole(starts)} particles, the last to leave made ${longest.points.length - 2}
      bounces, in the time ${longest.time.toFixed(1)}.`;
  },
};
