// Gives each closure of a new compilation the name under which the JVM knows it, or one that the JVM does not know.
import { Access, type ClassModel, has, isStatic, type Method, refTo } from '../classfile/model';
import { parameterTypes, returnType } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import { renameClass, renameInDescriptor } from '../classfile/rename';
import * as say from '../diagnostics/catalogue';
import type { Finding } from '../diagnostics/diagnostic';
import { type ClosureHistory, type ClosureVersion, matchClosures } from './closure-matching';
import { type Closure, describeClosures } from './closures';
import { lineMarker, load, loadThis, returnOf, simpleCode, slotsOf, use } from './emit';

export interface NamedNest {
  classes: ClassModel[];
  histories: ClosureHistory[];
  findings: Finding[];
}

/** Whether a name is in use in the JVM or on disk. */
export interface TakenNames {
  className(name: string): boolean;
  methodName(owner: string, name: string): boolean;
}

const unchanged = (name: string): string => name;

function versionOf({ owner, method, captures }: Closure, className: (name: string) => string): ClosureVersion {
  const type = (descriptor: string): string => renameInDescriptor(descriptor, className);
  if (!method) {
    const fields = owner.fields.filter((field) => has(field, Access.Synthetic) && /^(val|this)?\$/.test(field.name));
    return { owner: className(owner.name), captures: fields.map((field) => `${field.name} ${type(field.descriptor)}`) };
  }
  const { name, descriptor } = method;
  return {
    owner: className(owner.name),
    method: { name, descriptor: type(descriptor), isStatic: isStatic(method) },
    captures,
  };
}

/** The closures of classes as the JVM loaded them. */
export function firstHistories(loaded: ClassModel[]): ClosureHistory[] {
  return describeClosures(loaded).map((closure) => ({
    traits: closure.traits,
    live: true,
    versions: [versionOf(closure, unchanged)],
  }));
}

/** Updates the histories' traits from `previous` to `renamed`, which are the same classes with some members renamed. */
export function redescribed(
  histories: ClosureHistory[],
  previous: ClassModel[],
  renamed: ClassModel[],
): ClosureHistory[] {
  const [were, are] = [describeClosures(previous), describeClosures(renamed)];
  return histories.map((history) => {
    const [current] = history.versions;
    const at = were.findIndex(
      ({ owner, method }) => owner.name === current?.owner && method?.name === current.method?.name,
    );
    // A closure that creates an unloaded class is described here without that class, and then keeps its traits.
    const isWhole = history.live && were[at]?.traits.body.join() === history.traits.body.join();
    return isWhole ? { ...history, traits: are[at]?.traits ?? history.traits } : history;
  });
}

/** Whether objects made from `old` hold all that `wanted` needs, where it expects it. */
function fits(old: ClosureVersion, wanted: ClosureVersion, closure: Closure): boolean {
  if (!old.method || !wanted.method) return wanted.captures.every((field) => old.captures.includes(field));
  // A variable that is no longer in scope was renamed. If it is still in scope, another variable is captured.
  const sameVariable = (name: string, at: number): boolean =>
    name === wanted.captures[at] || !closure.scope.includes(name);
  return (
    old.owner === wanted.owner &&
    old.method.descriptor === wanted.method.descriptor &&
    old.method.isStatic === wanted.method.isStatic &&
    old.captures.every(sameVariable)
  );
}

/** A body for an old version of a lambda that calls the current one, if the old one captured all that is needed. */
function adapter(
  owner: ClassModel,
  old: ClosureVersion,
  current: ClosureVersion,
  line: number | undefined,
): Method | undefined {
  if (!old.method || !current.method || old.owner !== current.owner) return undefined;
  if (old.method.isStatic && !current.method.isStatic) return undefined;
  const [have, need] = [parameterTypes(old.method.descriptor), parameterTypes(current.method.descriptor)];
  const slots = slotsOf(have, old.method.isStatic ? 0 : 1);
  const sources = need.map((_, at) => {
    const name = current.captures[at];
    if (name === undefined) return at - current.captures.length + old.captures.length;
    return name ? old.captures.indexOf(name) : -1;
  });
  const result = returnType(old.method.descriptor);
  if (sources.some((from, at) => have[from] !== need[at]) || result !== returnType(current.method.descriptor))
    return undefined;
  const access = Access.Private | Access.Synthetic | (old.method.isStatic ? Access.Static : 0);
  const method = { access, name: old.method.name, descriptor: old.method.descriptor };
  const instructions = [
    ...lineMarker(line),
    ...(current.method.isStatic ? [] : [loadThis()]),
    ...need.map((type, at) => load(type, slots[sources[at] ?? 0] ?? 0)),
    use(current.method.isStatic ? Op.invokestatic : Op.invokespecial, refTo(owner, current.method)),
    returnOf(result),
  ];
  return { ...method, code: simpleCode(owner.name, method, instructions) };
}

class Naming {
  private readonly classes = new Map<string, string>();
  private readonly methods = new Map<string, string>();
  private readonly used = new Set<string>();
  renamesAny = false;

  constructor(
    histories: ClosureHistory[],
    private readonly taken: TakenNames,
  ) {
    for (const { owner, method } of histories.flatMap(({ versions }) => versions)) {
      this.used.add(method ? `${owner}.${method.name}` : owner);
    }
  }

  /** A member class follows the class that it is in. */
  readonly className = (name: string): string => {
    const cut = name.lastIndexOf('$');
    return this.classes.get(name) ?? (cut > 0 ? this.className(name.slice(0, cut)) + name.slice(cut) : name);
  };

  readonly methodName = (owner: string, name: string, descriptor: string): string =>
    this.methods.get(`${owner}.${name}${descriptor}`) ?? name;

  /** Picks the version that serves this closure, and returns it with the history's others. */
  choose(closure: Closure, known: ClosureVersion[]): { current: ClosureVersion; others: ClosureVersion[] } {
    const wanted = versionOf(closure, this.className);
    const old = known.find((version) => fits(version, wanted, closure));
    const { owner, method } = closure;
    let current: ClosureVersion;
    if (method && wanted.method) {
      const isFree = (name: string): boolean =>
        this.reserve(`${wanted.owner}.${name}`, this.taken.methodName(wanted.owner, name));
      const name = old?.method?.name ?? renumber(method.name, isFree);
      this.methods.set(`${owner.name}.${method.name}${method.descriptor}`, name);
      current = { ...wanted, method: { ...wanted.method, name } };
    } else {
      current = old ?? {
        ...wanted,
        owner: renumber(wanted.owner, (name) => this.reserve(name, this.taken.className(name))),
      };
      this.classes.set(owner.name, current.owner);
    }
    this.renamesAny ||= method ? current.method?.name !== method.name : current.owner !== owner.name;
    return { current, others: known.filter((version) => version !== old) };
  }

  private reserve(key: string, taken: boolean): boolean {
    if (taken || this.used.has(key)) return false;
    this.used.add(key);
    return true;
  }
}

/** Raises the last number in a name until `isFree` accepts it. */
function renumber(name: string, isFree: (name: string) => boolean): string {
  const [, before = `${name}$`, digits = '0', after = ''] = /^(.*(?:\$|_closure))(\d+)([^$]*)$/.exec(name) ?? [];
  let candidate = name;
  for (let number = Number(digits) + 1; !isFree(candidate); number++) candidate = `${before}${number}${after}`;
  return candidate;
}

/** `sameText` says that `compiled` and the histories come from one text, through different compilers. */
export function nameClosures(
  compiled: ClassModel[],
  before: ClosureHistory[],
  taken: TakenNames,
  sameText = false,
): NamedNest {
  const closures = describeClosures(compiled);
  const matches = matchClosures(closures, before, sameText);
  const naming = new Naming(before, taken);
  // Classes go first and from the outside in, because their names are part of other closures' types.
  const rank = ({ method, owner }: Closure): number => (method ? Infinity : owner.name.split('$').length);
  const choices = new Map(
    closures
      .toSorted((a, b) => (rank(a) === rank(b) ? 0 : rank(a) - rank(b)))
      .map((closure) => [closure, naming.choose(closure, matches.get(closure)?.versions ?? [])]),
  );
  const classes =
    closures.length === 0
      ? compiled
      : compiled.map((type) => (naming.renamesAny ? renameClass(type, naming) : { ...type }));

  const findings: Finding[] = [];
  const histories: ClosureHistory[] = [];
  for (const closure of closures) {
    const choice = choices.get(closure);
    if (!choice) continue;
    const { current, others } = choice;
    const { traits } = closure;
    const old = matches.get(closure);
    const edited =
      old?.traits.body.join() !== traits.body.join() || others.some((version) => version === old.versions[0]);
    const owner = classes.find(({ name }) => name === current.owner);
    for (const version of others) {
      const method = owner && adapter(owner, version, current, traits.line);
      if (method) owner.methods = [...owner.methods, method];
      else if (edited && !traits.shortLived) findings.push(say.closureKeepsOldCode(version, 'captures', traits.line));
    }
    // `$deserializeLambda$` looks a lambda up by the name that the compiler gave it.
    if (closure.serializable && current.method?.name !== closure.method?.name) {
      findings.push(say.closureNotSerializable(current.owner, traits.line));
    }
    histories.push({ traits, live: true, versions: [current, ...others] });
  }
  const continued = new Set(matches.values());
  for (const history of before.filter((candidate) => !continued.has(candidate))) {
    histories.push({ ...history, live: false });
    const { assignedTo, shortLived } = history.traits;
    const wentWithItsField =
      assignedTo.startsWith('.') && !classes.some(({ fields }) => fields.some(({ name }) => `.${name}` === assignedTo));
    if (!history.live || shortLived || wentWithItsField) continue;
    findings.push(...history.versions.map((version) => say.closureKeepsOldCode(version, 'removed', undefined)));
  }
  return { classes, histories, findings };
}
