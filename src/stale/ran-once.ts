// Finds the edits that cannot show, because the code that they change has run, and what it made is kept.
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
import { ownStatements } from '../graft/state/first-values';
import { missingFrom, statementKey, statementsFor } from '../graft/state/initializers';
import { keepsStaticContents, staticStatements } from '../graft/state/statics';
import { HASH_CODE } from '../hierarchy/rewriting/jdk-patches';
import { choosesBy } from '../hierarchy/rewriting/type-tests';
import { callersOf, type Site, usesOfField } from '../analysis/call-graph';
import { libraryParents } from './conventions';
import { type Difference, type Effect, termsOf } from './effects/effects';
import { partsOf, type Term } from './effects/terms';
import type { ClassEdit, Evidence, Outdated } from './inputs';
import { type Origins, originsOfRoutine, originsOfSites, type Root } from './origins';
import { Versions } from './versions';

const MOST_ROOTS = 12;
const isGuess = ({ reason }: Root): number => Number(reason === 'setUp');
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
  root: Root;
  use: say.Usage;
  line?: number;
  fields: Outdated['fields'];
}

const outdatedBy = (edited: string, { root, fields }: Kept): Outdated => ({
  owner: root.owner,
  method: root.method,
  reason: root.reason,
  key: `${edited} in ${keyOfRoutine(root)}`,
  fields,
});

const constantsOf = ({ fields }: ClassModel): string =>
  fields.flatMap((field) => (has(field, Access.Enum) ? field.name : [])).join();

export class RanOnce {
  private readonly versions: Versions;

  constructor(
    private readonly project: Project,
    private readonly evidence: Evidence,
    private readonly edits: ClassEdit[],
    /**
     * Whether an edit gets a finding for each root, and not only for the nearest, since that one may be run again. Their
     * conditions are then left for the caller to check.
     */
    private readonly everyRoot = false,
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
          if (constantsOf(before) !== constantsOf(owner))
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
    const [were, are] = [allOf(before), allOf(after)];
    for (const type of [...were, ...are].filter((name) => were.has(name) !== are.has(name))) {
      const chooses = (method: Method | undefined): boolean =>
        !!method?.code?.instructions.some((instruction) => choosesBy([type], instruction));
      const routines = project
        .users(type)
        .flatMap((owner) => owner.methods.filter(chooses).map((method) => ({ owner, method })));
      for (const routine of routines.filter((routine) => chooses(versions.previous(routine)?.method))) {
        for (const { reason, owner, method, field, onlyIf } of (await originsOfRoutine(project, evidence, routine))
          .roots) {
          const holds = !onlyIf || (await evidence.holds(onlyIf));
          if (holds === false) continue;
          const use = {
            reason,
            className: owner.name,
            member: method,
            field: field?.name,
            isFieldNew: false,
            isCertain: !!holds,
          };
          return [{ ...say.ranOnce(`A test for \`${displayName(type)}\``, use), ...at(after.name), onlyIf }];
        }
      }
    }
    return [];
  }

  /** Whether code that has not changed may call it: the project's through a supertype, or a library. */
  private overrides(routine: Routine): boolean {
    const { owner, method } = routine;
    if (!isVirtual(method) || !method.code || has(method, Access.Synthetic)) return false;
    const forLibrary = (): boolean =>
      libraryParents(this.project.declared, owner.name).length > 0 && callersOf(this.project, routine).length === 0;
    return !!this.versions.inherited(routine) || selectorOf(method) === HASH_CODE || forLibrary();
  }

  /** It is judged as the edit that would put it back. */
  private ofRemovedOverride(before: ClassModel, after: ClassModel, method: Method): Promise<Stale[]> {
    const back = { name: after.name, before: after, after: before, comparable: true, isLoaded: true };
    return new RanOnce(this.project, this.evidence, [back], this.everyRoot)
      .ofBody({ owner: before, method })
      .then((found) => found.map((finding) => ({ ...finding, line: undefined, endsWhenRun: false })));
  }

  private async ofBody(routine: Routine): Promise<Stale[]> {
    const { owner, method } = routine;
    const origins = await originsOfRoutine(this.project, this.evidence, routine);
    // Code that runs again shows its edit then. What is left of the old is the results that were kept.
    const key = keyOfRoutine(routine);
    const isShared = (root: Root): boolean => origins.recurs && root.method !== method;
    const candidates = origins.roots.filter((root) => !isShared(root) || !method.descriptor.endsWith('V'));
    const own = candidates.length > 0 ? this.versions.ownDifference(routine) : undefined;
    if (!own || all(own).length === 0) return [];
    const definesValue = own.added.some(({ kind }) => kind === 'result') && !own.changesState;
    const roots = candidates.filter((root) => !isShared(root) || definesValue);
    const following = isConstructor(method) ? this.followingIn(owner) : [];
    const valuesFor = (root: Root): string[] => (isShared(root) ? [key] : []);
    return (await this.kept({ ...origins, roots }, valuesFor, undefined, following)).map((kept) => {
      const isBeside = kept.root.reason === 'static' && kept.root.owner.name === owner.name;
      const line = (isBeside && kept.line) || editedLine(this.versions.previous(routine)?.method, method, own);
      const problem = say.ranOnce({ className: owner.name, member: method }, kept.use);
      return {
        ...problem,
        ...at(owner.name, method, line),
        onlyIf: kept.root.onlyIf,
        endsWhenRun: problem.code === 'ran-once' && !origins.recurs,
        outdated: outdatedBy(key, kept),
      };
    });
  }

  private followingIn({ name }: ClassModel): string[] {
    return this.edits.find((edit) => edit.name === name)?.following ?? [];
  }

  /** The objects have their fields' new first values. That leaves what was made of the old ones. */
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
          onlyIf: kept.root.onlyIf,
          outdated: outdatedBy(`${owner.name}.${name}`, kept),
        });
    }
    return found;
  }

  /** The changed statements have run. That leaves what the old ones set going, and what was made of the old values. */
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
    // The planner has dealt with the initializers that read it themselves.
    const isDirect = ({ method }: Site): boolean => method.name === '<clinit>';
    const sites = usesOfField(this.project, owner, name, Op.getstatic).filter((site) => !isDirect(site));
    const origins = await originsOfSites(this.project, this.evidence, sites);
    const roots = origins.roots.filter(
      (root) => !isList || !(root.owner.name === owner.name && root.reason === 'static'),
    );
    const isPoured = keepsStaticContents(this.versions.previous(routine)?.owner, owner, name);
    const isFilling = ({ kind, target }: Effect): boolean => isPoured && kind === 'call' && target?.field === name;
    const kept = await this.kept({ ...origins, roots }, () => [`get ${owner.name}.${name}`], isFilling);
    const member = isList ? { name: 'values', descriptor: '()' } : { name, descriptor: '' };
    const where = isList ? at(owner.name) : at(owner.name, member, line);
    return kept.map((keptValue) => ({
      ...say.ranOnce({ className: owner.name, member }, keptValue.use),
      ...where,
      onlyIf: keptValue.root.onlyIf,
      outdated: outdatedBy(`${owner.name}.${name}`, keptValue),
    }));
  }

  /** Whether code that ran once has kept something that it made of a value. `keys` name the value's terms. */
  async keptFrom(sites: Site[], keys: string[]): Promise<{ use?: say.Usage; recurs: boolean }> {
    const origins = await originsOfSites(this.project, this.evidence, sites);
    return { use: (await this.kept(origins, () => keys))[0]?.use, recurs: origins.recurs };
  }

  private async kept(
    { roots, leading, spent, isUnsure }: Origins,
    valuesFor: (root: Root) => string[],
    isMoot: (effect: Effect) => boolean = () => false,
    following: string[] = [],
  ): Promise<Kept[]> {
    const found: Kept[] = [];
    let reachesOut = true;
    for (const root of roots.slice(0, MOST_ROOTS).sort((a, b) => isGuess(a) - isGuess(b))) {
      if (root.isAboveRoot && (!reachesOut || (found.length > 0 && root.reason !== 'container'))) continue;
      const isRedone = root.reason === 'static' || (root.reason === 'constructor' && has(root.owner, Access.Enum));
      const focus = { leading, spent, values: new Set(valuesFor(root)) };
      const effects = await this.withoutUnusedFields(
        root,
        all(this.versions.difference(root, focus, isRedone))
          .filter(this.counterFor(root))
          .filter((effect) => !isMoot(effect)),
        following,
      );
      const effect = effects.find(fieldOf) ?? effects[0];
      const holds = !!effect && (!root.onlyIf || this.everyRoot || (await this.evidence.holds(root.onlyIf)));
      // What a constructor did to its own object is gone with it.
      if (root.reason === 'constructor' && !root.isAboveRoot)
        reachesOut = effects.some(({ target }) => !target || !(target.made ?? target.args[0]?.made));
      if (!effect || holds === false) continue;
      const { owner, method, reason } = root;
      const stored =
        effect.kind === 'store' ? this.edits.find(({ name }) => name === effect.ref.owner)?.before : undefined;
      const use: say.Usage = {
        reason,
        className: owner.name,
        member: method,
        field: root.field?.name ?? fieldOf(effect),
        isFieldNew: !!stored && !stored.fields.some(({ name }) => name === effect.ref.name),
        call: effect.kind === 'call' && effect.ref.owner ? effect.ref : undefined,
        isCertain: holds === true && !isUnsure,
      };
      found.push({ root, use, line: effect.line, fields: [...new Set(effects.map(fieldOf))] });
      if (!this.everyRoot) break;
    }
    return found;
  }

  /** A constructor's effects on an added field are still to come for the objects that have not used the field, and for all if it is among the `following`. */
  private async withoutUnusedFields(root: Root, effects: Effect[], following: string[]): Promise<Effect[]> {
    if (root.reason !== 'constructor' || effects.length === 0) return effects;
    const { name: type, fields } = root.owner;
    const statements = [root, this.versions.previous(root)].flatMap((version) =>
      version?.method.code ? splitStatements(version.method.code) : [],
    );
    // What is done to an object that is being made counts for the field in whose statement that happens.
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

  /** Which of a root's effects are kept. */
  private counterFor(root: Root): (effect: Effect) => boolean {
    const { reason, field, owner } = root;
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
    const old = this.versions.previous(root)?.owner ?? owner;
    const statements =
      old === owner ? [] : missingFrom(staticStatements(old), staticStatements(owner), statementKey(true, 0));
    const hasRun = new Set(statements.flatMap(({ instructions }) => instructions));
    return ({ instruction }) => !instruction || !hasRun.has(instruction);
  }
}
