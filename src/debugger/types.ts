// What the debugger knows of classes and methods, with grafts seen through: a companion's method is its host's.
import { Access, has, type Method, selectorOf, supertypeNames } from '../classfile/model';
import { type ClassState, hostOf, keyOf, loadedMethod } from '../graft/class-state';
import { RUNTIME_PREFIX } from '../graft/runtime-calls';
import type { JdwpMember, LineEntry, LocalVariable } from '../jdwp/client';
import { type Id, NULL } from '../jdwp/codec';
import { ErrorCode, tolerate } from '../jdwp/errors';
import type { LoadedType } from '../jvm/class-index';
import type { Debuggee } from './debuggee';

export interface MethodInfo {
  /** The class that the source declares it in. */
  host: LoadedType;
  name: string;
  /** Whether slot 0 holds `this`. */
  hasThis: boolean;
  lines: LineEntry[];
  /** Plumbing of the JVM's or of ours, which the user never sees. */
  hidden: boolean;
  /** The source no longer has it. */
  removed: boolean;
  variables(): Promise<LocalVariable[]>;
}

const PLUMBING = /\$\$Lambda|^java\/lang\/invoke\/(LambdaForm|\w+\$Holder)/;
const noTable = <T>(): ((error: unknown) => T[]) =>
  tolerate<T[]>([], ErrorCode.AbsentInformation, ErrorCode.NativeMethod);

/** Undefined before the first line, where a guard or a carrier has code of ours. */
export function lineAt({ lines }: MethodInfo, index: bigint): number | undefined {
  return lines.findLast((entry) => entry.index <= index)?.line;
}

export class Types {
  private readonly methods = new Map<Id, Map<Id, Promise<MethodInfo>>>();
  private readonly fieldLists = new Map<Id, Promise<JdwpMember[]>>();

  constructor(private readonly debuggee: Debuggee) {}

  async get(id: Id): Promise<LoadedType> {
    const { classes, jdwp } = this.debuggee.jvm;
    const type = classes.get(id) ?? classes.add(await jdwp.signature(id), id);
    await classes.withLoaders([type]);
    return type;
  }

  async ofObject(object: Id): Promise<LoadedType> {
    return this.get(await this.debuggee.jvm.jdwp.typeOf(object));
  }

  /** A class that shares this one's loader. */
  async beside(type: LoadedType, name: string): Promise<LoadedType | undefined> {
    const { classes } = this.debuggee.jvm;
    return (await classes.withLoaders(classes.named(name))).find(({ loader }) => loader === type.loader);
  }

  /** The class itself, then its superclasses. */
  async lineage(type: LoadedType): Promise<LoadedType[]> {
    const [parent] = type.name.startsWith('[') ? [] : await this.parentsOf(type);
    return [type, ...(parent ? await this.lineage(parent) : [])];
  }

  /** As the source has them: the superclass, then the interfaces. */
  async parentsOf(type: LoadedType): Promise<(LoadedType | undefined)[]> {
    const { classes } = this.debuggee.jvm;
    const loaded = await Promise.all(
      (await classes.parentsOf(type)).map(async (id) => (id === NULL ? undefined : this.get(id))),
    );
    const source = this.classState(type)?.source;
    const find = async (name: string): Promise<LoadedType | undefined> =>
      loaded.find((type) => type?.name === name) ?? (await this.beside(type, name)) ?? classes.named(name)[0];
    return source ? Promise.all(supertypeNames(source).map(find)) : loaded;
  }

  fields({ id }: LoadedType): Promise<JdwpMember[]> {
    const known = this.fieldLists.get(id) ?? this.debuggee.jvm.jdwp.fields(id);
    this.fieldLists.set(id, known);
    return known;
  }

  classState(type: LoadedType): ClassState | undefined {
    return this.debuggee.target.classStates.get(type.id);
  }

  forget(types: Id[]): void {
    for (const id of types) this.methods.delete(id);
    // A companion's method is removed by a change to its host's class state alone.
    for (const id of this.methods.keys())
      if (this.debuggee.jvm.classes.get(id)?.name.includes('$$')) this.methods.delete(id);
  }

  method(type: Id, method: Id): Promise<MethodInfo> {
    const ofType = this.methods.get(type) ?? new Map<Id, Promise<MethodInfo>>();
    const known = ofType.get(method) ?? this.describe(type, method);
    this.methods.set(type, ofType.set(method, known));
    return known;
  }

  private async describe(typeId: Id, methodId: Id): Promise<MethodInfo> {
    const { jvm } = this.debuggee;
    const [type, members] = await Promise.all([this.get(typeId), jvm.methods(typeId)]);
    const host = (hostOf(type.name) !== type.name && (await this.beside(type, hostOf(type.name)))) || type;
    const member = members.find(({ id }) => id === methodId);
    if (!member)
      return {
        host,
        name: '',
        hasThis: false,
        lines: [],
        hidden: false,
        removed: false,
        variables: () => Promise.resolve([]),
      };
    const lines = await jvm.jdwp.lineTable(typeId, methodId).catch(noTable<LineEntry>());
    const classState = this.classState(host);
    const declared = classState && declarationOf(classState, type.name, member);
    const isBridge =
      member.name.startsWith('ref$') || (has(member, Access.Synthetic) && !/^lambda\$|\$init$/.test(member.name));
    const isForwarder = !!classState && !declared && lines.length === 0 && !has(member, Access.Native);
    let variables: Promise<LocalVariable[]> | undefined;
    return {
      host,
      name: declared?.name ?? member.name.replace(/^static\$init$/, '<clinit>').replace(/^.+\$init$/, '<init>'),
      hasThis: !has(declared ?? member, Access.Static) || (!declared && /^(?!static\$).+\$init$/.test(member.name)),
      lines,
      hidden: isBridge || isForwarder || PLUMBING.test(type.name) || type.name.startsWith(RUNTIME_PREFIX),
      removed: !!classState && (await this.isRemoved(classState, host, declared, member)),
      variables: () => (variables ??= jvm.jdwp.variableTable(typeId, methodId).catch(noTable<LocalVariable>())),
    };
  }

  private async isRemoved(
    classState: ClassState,
    host: LoadedType,
    declared: Method | undefined,
    member: JdwpMember,
  ): Promise<boolean> {
    const carries = member.name === '<init>' && classState.constructors.length > 0;
    if (!declared && !carries && !member.name.endsWith('$init')) return true;
    const top = await this.beside(host, host.name.replace(/(?<=[^/$])\$[^/]*$/, ''));
    const variants =
      (top &&
        this.classState(top)?.histories.flatMap(({ live, versions: all }) =>
          all.map((variant, at) => ({ ...variant, current: live && at === 0 })),
        )) ??
      [];
    const isThis = ({ owner, method }: (typeof variants)[number]): boolean =>
      owner === host.name && (!method || method.name === declared?.name);
    return variants.some((variant) => isThis(variant) && !variant.current);
  }
}

/** The method of the source whose code stands in `member` of the class `holder`. */
function declarationOf(
  { source, bodies, methodHomes, name }: ClassState,
  holder: string,
  member: JdwpMember,
): Method | undefined {
  const self = `(L${name};`;
  return source.methods.find((method) => {
    if (loadedMethod(bodies, method)) return holder === name && selectorOf(method) === selectorOf(member);
    const home = methodHomes[keyOf(method)];
    const descriptor = has(method, Access.Static) ? method.descriptor : method.descriptor.replace('(', () => self);
    return home?.companion === holder && home.name === member.name && descriptor === member.descriptor;
  });
}
