// Edits that take several saves, played in the package `p` of a running program.
import { codesOf } from '../support/cli';
import { attached, inP, type ProgramOptions } from '../support/program';

export const BOTH_TARGETS: { via: string; debugPort: ProgramOptions['debugPort'] }[] = [
  { via: 'a debug port', debugPort: 0 },
  { via: 'the agent', debugPort: 'none' },
];

/** A class `Case` with these members, whose `get()` gives the expression. */
export const caseWith = (members: string, expression: string) =>
  `class Case { ${members} Object get() throws Exception { return ${expression}; } }`;

/** `step` saves classes, and gives the outcome and the codes, and after a colon what `Case` then answers. */
export async function sequenceFrom(classes: Record<string, string>, options?: ProgramOptions) {
  const program = await attached(inP(classes), options);
  await program.ask();
  const step = async (changed: Record<string, string | null>) => {
    const report = await program.save(inP(changed));
    return `${[report.outcome, ...codesOf(report)].join(' ')}: ${await program.ask()}`;
  };
  return { program, step };
}
