// The warnings that stand in each source file. While a file has any, it is compared with the version whose code ran,
// and not with its last save, so that they last through other edits and end with an undo.
import { isDeepStrictEqual } from 'node:util';
import { isStatic } from '../../classfile/model';
import type { CodeBase } from '../../compiler/code-base';
import { Edit } from '../../compiler/edit';
import * as say from '../../diagnostics/catalogue';
import type { Code } from '../../diagnostics/codes';
import type { Diagnostic, Finding } from '../../diagnostics/diagnostic';
import { handles, handlesAnnotation, type Part } from '../../plugins';
import type { Consent } from '../../plan/inputs';
import { staleAnnotations } from '../../stale/annotations';
import { heldData } from '../../stale/held-data';
import type { ClassEdit } from '../../stale/inputs';
import { keptObjects } from '../../stale/kept-objects/kept-objects';
import { replacedMain } from '../../stale/main-class';
import { RanOnce, type Stale } from '../../stale/ran-once';
import { findingDiagnostics } from './locate';
import { type Census, hasGrown, type JvmEvidence } from '../evidence/jvm-evidence';
import type { RunningProject } from '../evidence/running-project';
import { type Delta, deltaOf, isUndone, movedLine, partsOf } from './undo';

interface Entry {
  finding: Finding;
  diagnostic?: Diagnostic;
  /** For one that the planner or a framework gave. The others are worked out anew at each save. */
  delta?: Delta;
  /** How many objects there were that had not run the edited constructor. */
  objects?: Census;
}

interface Account {
  /** From the version that ran. */
  edits: ClassEdit[];
  text: string;
  handled: Part[];
  entries: Entry[];
}

/** Any other warning may have further causes than the one that its condition names. */
const END_WITH_THEIR_CONDITION: Code[] = ['running-frame', 'held-data', 'held-closure'];

const isSamePlace = (a: Finding, b: Finding): boolean =>
  a.className === b.className && a.member?.name === b.member?.name && (!!a.member || a.message === b.message);

function since(earlier: ClassEdit[], edits: ClassEdit[]): ClassEdit[] {
  const fresh = new Map(edits.map((edit) => [edit.name, edit]));
  const joined = earlier.map((old) => {
    const edit = fresh.get(old.name);
    if (!edit) return old;
    const before = old.before && (edit.applyRenames?.(old.before) ?? old.before);
    return {
      ...old,
      before,
      after: edit.after,
      following: edit.following,
      given: [...new Set([...(old.given ?? []), ...(edit.given ?? [])])],
    };
  });
  return [...joined, ...edits.filter(({ name }) => !earlier.some((old) => old.name === name))];
}

export class Ledger {
  private readonly accounts = new Map<string, Account>();

  constructor(
    private readonly base: CodeBase,
    private readonly project: RunningProject,
    private readonly evidence: JvmEvidence,
    /** Whether nothing can have read an annotation, or whatever has is brought up to date by other means. */
    private readonly isUnread: (className: string, annotation: string) => boolean,
  ) {}

  diagnosticsIn(files: Iterable<string> = this.accounts.keys()): Diagnostic[] {
    return [...files].flatMap(
      (file) => this.accounts.get(file)?.entries.flatMap(({ diagnostic }) => diagnostic ?? []) ?? [],
    );
  }

  /** The changed static initializers that these diagnostics offer to run. */
  initializersAmong(chosen: Diagnostic[]): { file: string; consent: Consent }[] {
    return [...this.accounts].flatMap(([file, { entries }]) =>
      entries.flatMap(({ finding: { isInitializer, className, member }, diagnostic }) =>
        isInitializer && member && chosen.some((other) => isDeepStrictEqual(other, diagnostic))
          ? [{ file, consent: { className, field: member.name } }]
          : [],
      ),
    );
  }

  /** Each warning with the finding that it was made from. */
  get standing(): [Diagnostic, Finding][] {
    const entries = [...this.accounts.values()].flatMap((account) => account.entries);
    return entries.flatMap(({ finding, diagnostic }) => (diagnostic ? [[diagnostic, finding]] : []));
  }

  /** The edits of the files that have warnings, from the version whose code ran. */
  get staleEdits(): ClassEdit[] {
    return [...this.accounts.values()].flatMap(({ edits }) => edits);
  }

  clear(): void {
    this.accounts.clear();
  }

  /** Gives whether there were any. */
  withdraw(isOver: (finding: Finding) => boolean): boolean {
    const count = this.diagnosticsIn().length;
    for (const [file, account] of this.accounts) {
      account.entries = account.entries.filter(({ finding }) => !isOver(finding));
      if (account.entries.length === 0) this.accounts.delete(file);
    }
    return this.diagnosticsIn().length < count;
  }

  /** The code that has run and that these edits outdate, for the frameworks to run again. */
  outdatedBy(files: Map<string, ClassEdit[]>): Promise<Stale[]> {
    const edits = [...files].flatMap(([file, own]) => (this.isTest(file) ? [] : own));
    return new RanOnce(this.project, this.evidence, edits, true).findings();
  }

  private isTest(file: string): boolean {
    return !!this.base.units.get(file)?.module.isTest;
  }

  /** `told` is what the planner and the frameworks have said of these edits, and `stale` what `outdatedBy` has. */
  async settle(files: Map<string, ClassEdit[]>, told: Finding[], handled: Part[], stale?: Stale[]): Promise<void> {
    await this.recheck(this.watched.filter(({ code }) => code === 'running-frame'));
    const [first = ''] = files.keys();
    const accounts = new Map<string, Account>();
    const homes = new Map(
      [...files].reverse().flatMap(([file, edits]) => edits.map(({ name }) => [name, file] as const)),
    );
    const fileOf = ({ className }: Finding): string => homes.get(className) ?? this.project.fileOf(className) ?? first;
    const open = (file: string): Account => {
      const known = accounts.get(file) ?? this.accounts.get(file);
      const account = accounts.get(file) ?? {
        edits: since(known?.edits ?? [], files.get(file) ?? []),
        text: this.base.units.get(file)?.text ?? '',
        handled: [...(known?.handled ?? []), ...handled],
        entries: files.has(file) ? [] : [...(known?.entries ?? [])],
      };
      accounts.set(file, account);
      return account;
    };
    const undone: Finding[] = [];
    for (const file of files.keys()) open(file).entries = await this.carryOver(file, undone);
    for (const finding of told) {
      if (finding.code === 'framework' && undone.some(({ message }) => message === finding.message)) continue;
      if (finding.endsWithUndo && undone.some((old) => old.endsWithUndo && isSamePlace(old, finding))) continue;
      const account = open(fileOf(finding));
      const twin = account.entries.find(
        (old) => old.finding.code === finding.code && isSamePlace(old.finding, finding),
      );
      const delta = twin?.delta ?? this.deltaFor(finding, files.get(fileOf(finding)) ?? []);
      account.entries = [...account.entries.filter((entry) => entry !== twin), { finding, delta }];
    }
    const edited = [...files.keys()].filter((file) => !this.isTest(file));
    const found = await this.search(
      edited.flatMap((file) => open(file).edits),
      [...new Set([...accounts.values()].flatMap((account) => account.handled))],
      stale && !edited.some((file) => this.accounts.has(file)) ? stale : !!stale,
    );
    for (const entry of [...found, ...(await this.madeMeanwhile(files, found))]) {
      const { entries } = open(fileOf(entry.finding));
      if (!entries.some(({ finding }) => isSamePlace(finding, entry.finding))) entries.push(entry);
    }
    const edit = new Edit(this.base, new Map());
    for (const [file, account] of accounts) {
      for (const entry of account.entries)
        [entry.diagnostic] = await findingDiagnostics([entry.finding], edit, this.base, file);
      if (account.entries.length > 0) this.accounts.set(file, account);
      else this.accounts.delete(file);
    }
  }

  /** The warnings whose cause the program can end by itself. */
  get passing(): Finding[] {
    return this.standing.flatMap(([, finding]) => (END_WITH_THEIR_CONDITION.includes(finding.code) ? finding : []));
  }

  /** Those of them that can be checked without a search of the heap. */
  get watched(): Finding[] {
    const isStaticField = (type: string, field: string): boolean =>
      !!this.project.type(type)?.fields.some((other) => other.name === field && isStatic(other));
    return this.passing.filter(
      ({ onlyIf }) =>
        onlyIf?.kind === 'oldFrame' || (onlyIf?.kind === 'filled' && isStaticField(onlyIf.type, onlyIf.field)),
    );
  }

  /** Withdraws those of these findings whose condition no longer holds, and gives whether there were any. */
  async recheck(findings: Finding[]): Promise<boolean> {
    const over = new Set<Finding>();
    for (const finding of findings)
      if (finding.onlyIf && (await this.evidence.holds(finding.onlyIf)) === false) over.add(finding);
    return over.size > 0 && this.withdraw((finding) => over.has(finding));
  }

  /** The finding's own member if the edit changed that, and else its class. */
  private deltaFor({ className, member }: Finding, edits: ClassEdit[]): Delta {
    const { before, after } = edits.find(({ name }) => name === className) ?? {};
    const own = deltaOf(partsOf(before, member), partsOf(after, member));
    return own.added.length + own.removed.length > 0 ? own : deltaOf(partsOf(before), partsOf(after));
  }

  private async carryOver(file: string, undone: Finding[]): Promise<Entry[]> {
    const { entries = [], text = '' } = this.accounts.get(file) ?? {};
    const kept: Entry[] = [];
    for (const { finding, delta } of entries) {
      if (!delta || finding.isInitializer) continue;
      const type = this.project.type(finding.className);
      if (!type || isUndone(delta, partsOf(type))) undone.push(finding);
      else if (!finding.onlyIf || (await this.evidence.holds(finding.onlyIf)) !== false) {
        const line = finding.line && movedLine(finding.line, text, this.base.units.get(file)?.text ?? '');
        kept.push({ finding: { ...finding, line }, delta });
      }
    }
    return kept;
  }

  /** `stale` is what has run once if that is known already, and else whether each root is to be looked at. */
  private async search(edits: ClassEdit[], handled: Part[], stale: Stale[] | boolean): Promise<Entry[]> {
    const { project, evidence } = this;
    const isRemade = ({ onlyIf, outdated }: Stale): boolean =>
      (onlyIf?.kind === 'instances' && handles(handled, { kind: 'objects', className: onlyIf.type })) ||
      (!!outdated && handles(handled, { kind: 'code', key: outdated.key }));
    const ranOnce = new RanOnce(project, evidence, edits, stale === true);
    const findings: Finding[] = [];
    const keepIfTrue = async (finding: Finding): Promise<void> => {
      const holds = !finding.onlyIf || (await evidence.holds(finding.onlyIf));
      if (holds !== false) findings.push(holds ? finding : say.unverified(finding));
    };
    for (const finding of Array.isArray(stale) ? stale : await ranOnce.findings()) {
      if (isRemade(finding) || findings.some((other) => isSamePlace(other, finding))) continue;
      if (stale) await keepIfTrue(finding);
      else findings.push(finding);
    }
    const isTaken = (name: string, annotation: string): boolean =>
      handlesAnnotation(handled, name, annotation) || this.isUnread(name, annotation);
    findings.push(...(await staleAnnotations(project, edits, isTaken, evidence)));
    for (const finding of heldData(project, edits)) if (!isRemade(finding)) await keepIfTrue(finding);
    findings.push(...replacedMain(project, edits, evidence.mainClass));
    findings.push(...(await keptObjects(project, edits, evidence)));
    const earlier = [...this.accounts.values()].flatMap(({ entries }) => entries);
    const entries: Entry[] = [];
    for (const finding of findings) {
      const known = earlier.find((old) => isSamePlace(old.finding, finding))?.objects;
      const isCounted = finding.onlyIf?.kind === 'instances' && finding.code === 'existing-objects';
      entries.push({ finding, objects: isCounted ? (known ?? (await evidence.census(finding))) : undefined });
    }
    return entries;
  }

  /** After an undo, it is the objects that were made with the edit that differ from the source. */
  private async madeMeanwhile(files: Map<string, ClassEdit[]>, found: Entry[]): Promise<Entry[]> {
    for (const { finding, objects } of [...files.keys()].flatMap((file) => this.accounts.get(file)?.entries ?? [])) {
      if (objects === undefined || found.some((entry) => isSamePlace(entry.finding, finding))) continue;
      if (!hasGrown(objects, await this.evidence.census(finding))) continue;
      const edits = [...files.values()].flat();
      const findings = await new RanOnce(this.project, this.evidence, edits).findings();
      const own = findings.filter(({ code }) => code === 'existing-objects');
      return own.map((stale) => ({ finding: stale, delta: this.deltaFor(stale, edits) }));
    }
    return [];
  }
}
