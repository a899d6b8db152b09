export const percentile = (samples: number[], share: number) =>
  samples.toSorted((a, b) => a - b)[Math.floor((samples.length - 1) * share)];
export const median = (samples: number[]) => percentile(samples, 0.5);

export function printRatio(measure: string, ours: number, other: number, unit: string, goal: string) {
  console.log(
    `${measure}: ${ours.toFixed(2)} ${unit} against ${other.toFixed(2)} ${unit}, ratio ${(ours / other).toFixed(2)} (goal: ${goal})`,
  );
}

export async function timed(work: () => Promise<unknown>) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}
