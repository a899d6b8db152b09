// Reads from a receipt which initializer failed, and what the initializers before it have left in effect.
import { binaryName } from '../../classfile/names';
import * as say from '../../diagnostics/catalogue';
import type { Finding } from '../../diagnostics/diagnostic';
import { displayName } from '../../diagnostics/wording';
import { hostOf } from '../../graft/class-state';
import type { RanAhead } from '../../plan/statics/ran-ahead';
import type { Target } from '../target';
import type { CommitScript } from './commit-script';
import type { Failure } from './receipt';

/** Removes one entry for each of the `keys`. */
export function withoutKeys(these: RanAhead[], keys: string[]): RanAhead[] {
  const left = [...keys];
  return these.filter(({ key }) => !left.includes(key) || !left.splice(left.indexOf(key), 1));
}

/** Notes the statements that have run, for the retry to skip. */
export function noteFailure(target: Target, steps: CommitScript['steps'], failure: Failure): Finding {
  const places: string[] = [];
  for (const [at, { scope, step }] of steps.slice(0, failure.step + 1).entries()) {
    const type = scope.find(hostOf(step.type));
    if (step.kind !== 'run' || !step.lasting || !type) continue;
    const ran = step.lasting.slice(0, at < failure.step ? Infinity : failure.statement).flatMap((entry) => entry ?? []);
    const earlier = withoutKeys(
      target.ranAhead.get(type) ?? [],
      ran.map(({ key }) => key),
    );
    target.ranAhead.set(type, [...earlier, ...ran]);
    places.push(...ran.map(({ line }) => `${line ? `line ${line} of ` : ''}${displayName(type.name)}`));
  }
  const host = hostOf(steps[failure.step]?.step.type ?? '');
  const frame = failure.frames.findLast((text) => hostOf(text.slice(0, text.lastIndexOf(':'))) === binaryName(host));
  const line = frame ? Number(frame.slice(frame.lastIndexOf(':') + 1)) : undefined;
  return (failure.state === 'threw' ? say.initializerThrew : say.initializerStuck)(host, failure.cause, line, places);
}
