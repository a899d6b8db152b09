// Finds the edits that have no effect yet, because the changed code has already run and its results are kept.
import { supertypes } from '../analysis/resolution';
import { keyOfRoutine, type Project, type Routine } from '../analysis/snapshot';
import { tokensOf } from '../classfile/fingerprint';
import {
  Access,
  type ClassModel,
  firstLine,
  has,
  isConstructor,
  isStatic,
  isVirtual,
  type Method,
  selectorOf,
} from '../classfile/model';
import { Op } from '../classfile/opcodes';
import { splitStatements, withLines } from '../classfile/statements';
import * as say from '../diagnostics/catalogue';
import { at, type Finding } from '../diagnostics/diagnostic';
import { displayName } from '../diagnostics/wording';
import { withKey } from '../graft/class-state';
import { apart } from '../graft/program';
import { constantNames } from '../graft/state/enums';
import { ownStatements } from '../graft/state/first-values';
import { missingFrom, statementKey, statementsFor } from '../graft/state/initializers';
import { keepsStaticContents, staticStatements } from '../graft/state/statics';
import { HASH_CODE } from '../hierarchy/rewriting/jdk-patches';
import { choosesBy } from '../hierarchy/rewriting/type-tests';
import { callersOf, routinesOf, type Site, usesOfField } from '../analysis/call-graph';
import { libraryParents } from './conventions';
import { type Difference, type Effect, termsOf } from './effects/effects';
import { partsOf, type Term } from './effects/terms';
import type { ClassEdit, Evidence, Outdated } from './inputs';
import { type Origins, originsOfRoutine, originsOfSites, type EntryPoint } from './origins';
import { Versions } from './versions';

const MOST_ENTRIES = 12;
const isGuess = ({ reason }: EntryPoint): number => Number(reason === 'setUp');
const all = ({ added, removed }: Difference): Effect[] => [...added, ...removed];
const fieldOf = ({ kind, ref, target, values }: Effect): string | undefined =>
  kind === 'store' && (target?.op === 'this' || !target?.made)
    ? ref.name
    : (target?.field ?? (kind === 'call' && !target ? values[0]?.field : undefined));

/** The first edited line that has a part in the difference. */
function editedLine(before: Method | undefined, after: Method, { added }: Difference): number | undefined {
  const byLine = (method: Method): Map<number | undefined, string> => {
    const texts = new Map<number | undefined, string>();
    for (const [instruction, line] of withLines([method]))
      if (instruction.kind !== 'jump' && instruction.kind !== 'local')
        texts.set(line, (texts.get(line) ?? '') + tokensOf([instruction], [], 0).join());
    return texts;
  };
  const old = new Set(before && byLine(before).values());
  const edited = [...byLine(after)].flatMap(([line, text]) => (old.has(text) ? [] : (line ?? [])));
  const involved = new Set([...added, ...partsOf(added.flatMap(termsOf))].map(({ line }) => line));
  return (
    edited.find((line) => involved.has(line)) ?? added[0]?.line ?? edited[0] ?? firstLine(after.code?.instructions)
  );
}

export type Stale = Finding & { outdated?: Outdated };

interface Kept {
  entry: EntryPoint;
  use: say.Usage;
  line?: number;
  fields: Outdated['fields'];
}

const outdatedBy = (edited: string, { entry, fields }: Kept): Outdated => ({
  owner: entry.owner,
  method: entry.method,
  reason: entry.reason,
  key: `${edited} in ${keyOfRoutine(entry)}`,
  fields,
});

function usageOf({ reason, owner, method, field }: EntryPoint, isCertain: boolean): say.Usage {
  return { reason, className: owner.name, member: method, field: field?.name, isFieldNew: false, isCertain };
}

export class RanOnce {
  private readonly versions: Versions;

  constructor(
    private readonly project: Project,
    private readonly evidence: Evidence,
    private readonly edits: ClassEdit[],
    /**
     * Whether an edit gets a finding for each entry point, and not only for the nearest, which a plug-in may run again.
     * The caller then has to check the findings' conditions.
     */
    private readonly everyEntry = false,
  ) {
    this.versions = new Versions(project, edits);
  }

  async findings(): Promise<Stale[]> {
    const found: Stale[] = [];
    for (const { before, after: owner, isLoaded } of this.edits) {
      if (!before || !owner || !isLoaded || has(owner, Access.Synthetic)) continue;
      found.push(...(await this.ofInterfaces(before, owner)));
      for (const method of owner.methods) {
        const routine = { owner, method };
        if (!this.versions.isEdited(routine) && (withKey(before.methods, method) || !this.overrides(routine))) continue;
        if (method.name === '<clinit>') {
          found.push(...(await this.ofStatics(routine)));
          if (constantNames(before).join() !== constantNames(owner).join())
            found.push(...(await this.ofStatic(routine, '$VALUES', undefined)));
        } else if (!has(owner, Access.Enum) || !/^(<init>|\$values)$/.test(method.name))
          found.push(...(await this.ofBody(routine)));
      }
      found.push(...(await this.ofFollowing(owner)));
      for (const method of before.methods.filter(
        (old) => !withKey(owner.methods, old) && this.overrides({ owner, method: old }),
      ))
        found.push(...(await this.ofRemovedOverride(before, owner, method)));
    }
    return found;
  }

  /** Code that is not edited has another result once a class has gained or lost an interface that it tests for. */
  private async ofInterfaces(before: ClassModel, after: ClassModel): Promise<Stale[]> {
    const { project, evidence, versions } = this;
    if (before.interfaces.join() === after.interfaces.join()) return [];
    const allOf = (type: ClassModel): Set<string> =>
      supertypes((name) => (name === type.name ? type : project.declared(name)), type.name);
    for (const type of apart(allOf(before), allOf(after))) {
      const chooses = (method: Method | undefined): boolean =>
        !!method?.code?.instructions.some((instruction) => choosesBy([type], instruction));
      const routines = project
        .users(type)
        .flatMap(routinesOf)
        .filter(({ method }) => chooses(method));
      for (const routine of routines.filter((routine) => chooses(versions.previous(routine)?.method))) {
        for (const entry of (await originsOfRoutine(project, evidence, routine)).entries) {
          const { onlyIf } = entry;
          const holds = !onlyIf || (await evidence.holds(onlyIf));
          if (holds === false) continue;
          return [
            {
              ...say.ranOnce(`A test for \`${displayName(type)}\``, usageOf(entry, !!holds)),
              ...at(after.name),
              onlyIf,
            },
          ];
        }
      }
    }
    return [];
  }

  /** Whether unchanged code may call the method: the project's code through a supertype, or a library. */
  private overrides(routine: Routine): boolean {
    const { owner, method } = routine;
    if (!isVirtual(method) || !method.code || has(method, Access.Synthetic)) return false;
    const forLibrary = (): boolean =>
      libraryParents(this.project.declared, owner.name).length > 0 && callersOf(this.project, routine).length === 0;
    return !!this.versions.inherited(routine) || selectorOf(method) === HASH_CODE || forLibrary();
  }

  /** A removed override is judged as the edit that would put it back. */
  private ofRemovedOverride(before: ClassModel, after: ClassModel, method: Method): Promise<Stale[]> {
    const back = { name: after.name, before: after, after: before, comparable: true, isLoaded: true };
    return new RanOnce(this.project, this.evidence, [back], this.everyEntry)
      .ofBody({ owner: before, method })
      .then((found) => found.map((finding) => ({ ...finding, line: undefined, endsWhenRun: false })));
  }

  private async ofBody(routine: Routine): Promise<Stale[]> {
    const { owner, method } = routine;
    const origins = await originsOfRoutine(this.project, this.evidence, routine);
    // Code that runs again shows its edit at the next call, so only its kept results can be stale.
    const key = keyOfRoutine(routine);
    const isShared = (entry: EntryPoint): boolean => origins.recurs && entry.method !== method;
    const candidates = origins.entries.filter((entry) => !isShared(entry) || !method.descriptor.endsWith('V'));
    const own = candidates.length > 0 ? this.versions.ownDifference(routine) : undefined;
    if (!own || all(own).length === 0) return [];
    const definesValue = own.added.some(({ kind }) => kind === 'result') && !own.changesState;
    const entries = candidates.filter((entry) => !isShared(entry) || definesValue);
    const following = isConstructor(method) ? this.followingIn(owner) : [];
    const valuesFor = (entry: EntryPoint): string[] => (isShared(entry) ? [key] : []);
    return (await this.kept({ ...origins, entries }, valuesFor, undefined, following)).map((kept) => {
      const isBeside = kept.entry.reason === 'static' && kept.entry.owner.name === owner.name;
      const line = (isBeside && kept.line) || editedLine(this.versions.previous(routine)?.method, method, own);
      const problem = say.ranOnce({ className: owner.name, member: method }, kept.use);
      return {
        ...problem,
        ...at(owner.name, method, line),
        onlyIf: kept.entry.onlyIf,
        endsWhenRun: problem.code === 'ran-once' && !origins.recurs,
        outdated: outdatedBy(key, kept),
      };
    });
  }

  private followingIn({ name }: ClassModel): string[] {
    return this.edits.find((edit) => edit.name === name)?.following ?? [];
  }

  /** Existing objects have got their fields' new first values. This finds what was made of the old values. */
  private async ofFollowing(owner: ClassModel): Promise<Stale[]> {
    const found: Stale[] = [];
    for (const name of this.followingIn(owner)) {
      const setting = (type: ClassModel | undefined): string =>
        (type ? ownStatements(type, name) : []).map(statementKey(true, 1)).join();
      if (setting(owner) === setting(this.edits.find((edit) => edit.name === owner.name)?.before)) continue;
      const isOwn = (site: Site): boolean => site.owner.name === owner.name && isConstructor(site.method);
      const sites = usesOfField(this.project, owner, name, Op.getfield).filter((site) => !isOwn(site));
      const origins = await originsOfSites(this.project, this.evidence, sites);
      const member = owner.fields.find((field) => field.name === name);
      for (const kept of await this.kept(origins, () => [`get ${name}`]))
        found.push({
          ...say.ranOnce({ className: owner.name, member: { name, descriptor: '' } }, kept.use),
          ...at(owner.name, member),
          onlyIf: kept.entry.onlyIf,
          outdated: outdatedBy(`${owner.name}.${name}`, kept),
        });
    }
    return found;
  }

  /** The changed statements have run. This finds what the old ones started, and what was made of their values. */
  private async ofStatics(routine: Routine): Promise<Stale[]> {
    const { owner } = routine;
    const { added, removed } = this.versions.ownDifference(routine);
    const previous = this.versions.previous(routine)?.owner.fields ?? [];
    const found: Stale[] = [];
    for (const { kind, ref, line } of added) {
      const field = owner.fields.filter(isStatic).find(({ name }) => name === ref.name && ref.owner === owner.name);
      if (kind !== 'store' || !field || has(field, Access.Enum | Access.Synthetic) || !withKey(previous, field))
        continue;
      const old = removed.find((effect) => effect.kind === 'store' && effect.ref.name === ref.name);
      const isKept = (name: string | undefined): boolean =>
        !!name && !added.some((effect) => effect.kind === 'store' && effect.ref.name === name);
      const call = removed.find(
        (effect) => effect.kind === 'call' && effect.line === old?.line && isKept(effect.target?.field),
      );
      if (call && (await this.evidence.holds({ kind: 'initialized', type: owner.name })))
        found.push(say.oldInitializerRemains(owner.name, field, call.ref.name, line));
      found.push(...(await this.ofStatic(routine, ref.name, line)));
    }
    return found;
  }

  private async ofStatic(routine: Routine, name: string, line: number | undefined): Promise<Stale[]> {
    const { owner } = routine;
    const isList = name === '$VALUES';
    // The planner has dealt with the static initializers that read the field directly.
    const isDirect = ({ method }: Site): boolean => method.name === '<clinit>';
    const sites = usesOfField(this.project, owner, name, Op.getstatic).filter((site) => !isDirect(site));
    const origins = await originsOfSites(this.project, this.evidence, sites);
    const entries = origins.entries.filter(
      (entry) => !isList || !(entry.owner.name === owner.name && entry.reason === 'static'),
    );
    const isCopiedOver = keepsStaticContents(this.versions.previous(routine)?.owner, owner, name);
    const isFilling = ({ kind, target }: Effect): boolean => isCopiedOver && kind === 'call' && target?.field === name;
    const kept = await this.kept({ ...origins, entries }, () => [`get ${owner.name}.${name}`], isFilling);
    const member = isList ? { name: 'values', descriptor: '()' } : { name, descriptor: '' };
    const where = isList ? at(owner.name) : at(owner.name, member, line);
    return kept.map((keptValue) => ({
      ...say.ranOnce({ className: owner.name, member }, keptValue.use),
      ...where,
      onlyIf: keptValue.entry.onlyIf,
      outdated: outdatedBy(`${owner.name}.${name}`, keptValue),
    }));
  }

  /** Whether code that ran once has kept something that it made of a value. `keys` name the value's terms. */
  async keptFrom(sites: Site[], keys: string[]): Promise<{ use?: say.Usage; recurs: boolean }> {
    const origins = await originsOfSites(this.project, this.evidence, sites);
    return { use: (await this.kept(origins, () => keys))[0]?.use, recurs: origins.recurs };
  }

  private async kept(
    { entries, onPath, discarded, isUnsure }: Origins,
    valuesFor: (entry: EntryPoint) => string[],
    isIgnored: (effect: Effect) => boolean = () => false,
    following: string[] = [],
  ): Promise<Kept[]> {
    const found: Kept[] = [];
    let reachesOut = true;
    for (const entry of entries.slice(0, MOST_ENTRIES).sort((a, b) => isGuess(a) - isGuess(b))) {
      if (entry.isAboveEntry && (!reachesOut || (found.length > 0 && entry.reason !== 'container'))) continue;
      const isRedone = entry.reason === 'static' || (entry.reason === 'constructor' && has(entry.owner, Access.Enum));
      const focus = { onPath, discarded, values: new Set(valuesFor(entry)) };
      const effects = await this.withoutUnusedFields(
        entry,
        all(this.versions.difference(entry, focus, isRedone))
          .filter(this.keptEffectsOf(entry))
          .filter((effect) => !isIgnored(effect)),
        following,
      );
      const effect = effects.find(fieldOf) ?? effects[0];
      const holds = !!effect && (!entry.onlyIf || this.everyEntry || (await this.evidence.holds(entry.onlyIf)));
      // A constructor's effects on its own object cannot matter to its callers once the object is gone.
      if (entry.reason === 'constructor' && !entry.isAboveEntry)
        reachesOut = effects.some(({ target }) => !target || !(target.made ?? target.args[0]?.made));
      if (!effect || holds === false) continue;
      const stored =
        effect.kind === 'store' ? this.edits.find(({ name }) => name === effect.ref.owner)?.before : undefined;
      const use: say.Usage = {
        ...usageOf(entry, holds === true && !isUnsure),
        field: entry.field?.name ?? fieldOf(effect),
        isFieldNew: !!stored && !stored.fields.some(({ name }) => name === effect.ref.name),
        call: effect.kind === 'call' && effect.ref.owner ? effect.ref : undefined,
      };
      found.push({ entry, use, line: effect.line, fields: [...new Set(effects.map(fieldOf))] });
      if (!this.everyEntry) break;
    }
    return found;
  }

  /** Drops a constructor's effects on an added field that no object has used yet, or that is among `following`. */
  private async withoutUnusedFields(entry: EntryPoint, effects: Effect[], following: string[]): Promise<Effect[]> {
    if (entry.reason !== 'constructor' || effects.length === 0) return effects;
    const { name: type, fields } = entry.owner;
    const statements = [entry, this.versions.previous(entry)].flatMap((version) =>
      version?.method.code ? splitStatements(version.method.code) : [],
    );
    // An effect on an object that is being created counts for the field that its statement sets.
    const fieldFor = ({ isLocal, instruction }: Effect): string | undefined => {
      const around = statements.filter(
        ({ instructions }) => isLocal && instruction && instructions.includes(instruction),
      );
      const setting = fields.filter(({ name }) => statementsFor({ statements: around }, type, name).length > 0);
      return setting.length === 1 ? setting[0]?.name : undefined;
    };
    const kept: Effect[] = [];
    for (const effect of effects) {
      const field = fieldFor(effect) ?? fieldOf(effect);
      if (field && following.includes(field)) continue;
      if (!field || (await this.evidence.holds({ kind: 'settled', type, field })) !== false) kept.push(effect);
    }
    return kept;
  }

  /** Gives a test for the entry point's effects that the program still has. */
  private keptEffectsOf(entry: EntryPoint): (effect: Effect) => boolean {
    const { reason, field, owner } = entry;
    if (reason === 'keys' || reason === 'remembered') return ({ kind, isLocal }) => kind === 'result' || !!isLocal;
    if (field) {
      const read = isStatic(field) ? `get ${owner.name}.${field.name}` : `get ${field.name}`;
      const findsUnset = ({ op, args: [value] }: Term): boolean =>
        [`if ${Op.ifnull}`, `if ${Op.ifeq}`].includes(op) &&
        value?.op === read &&
        /^(this|statics)$/.test(value.args[0]?.op ?? '');
      return ({ condition }) => condition.args.every((way) => way.args.some(findsUnset));
    }
    if (reason !== 'static') return () => true;
    const old = this.versions.previous(entry)?.owner ?? owner;
    const statements =
      old === owner ? [] : missingFrom(staticStatements(old), staticStatements(owner), statementKey(true, 0));
    const hasRun = new Set(statements.flatMap(({ instructions }) => instructions));
    return ({ instruction }) => !instruction || !hasRun.has(instruction);
  }
}
