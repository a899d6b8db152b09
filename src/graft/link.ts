// Points code at where its members really live. An instruction is replaced by others with the same effect on the
// stack, so the stack map frames stay valid. What the JVM can link by itself is left alone.
import { createHash } from 'node:crypto';
import {
  Access,
  type CallSite,
  type ClassHeader,
  type Code,
  type Constant,
  type Field,
  findMember,
  type Handle,
  HandleKind,
  has,
  type Instruction,
  type InstructionOf,
  isConstructor,
  isStatic,
  isVirtual,
  type Member,
  type MemberRef,
  type Method,
  selectorOf,
} from '../classfile/model';
import {
  classOf,
  methodDescriptor,
  OBJECT,
  OBJECT_TYPE,
  packageOf,
  parameterTypes,
  returnType,
  typeOf,
} from '../classfile/names';
import { isFieldOp, Op, operandsOf } from '../classfile/opcodes';
import { staticHandle } from '../classfile/pool';
import { chainCalls } from '../classfile/statements';
import * as say from '../diagnostics/catalogue';
import { type Finding } from '../diagnostics/diagnostic';
import { isSerializable } from './closures';
import { castTo, lineMarker, loadAll, plain, returnOf, simpleCode, use, zeroOf } from './emit';
import { callsClone, copying } from './guards';
import { type Program, resolveField, resolveMethod, supertypes } from './hierarchy';
import type { Layout } from './layout';
import { carrierOf, type ClassRecord, keyOf, loadedField, loadedMethod } from './record';
import { selfCall } from './recursion';
import { FENCE, linked, type Operation, SOURCE_MODIFIERS } from './runtime-calls';
import { Anchoring, anchorOf, isLooseClass, looseClasses, openingOf, standInName } from './types/classes';
import { afterNameCall, callsHashCode, HASH_OF } from './types/collections';
import { castsTo, isLambdaSite, partsOf, type Signature, widenedLambda } from './types/lambdas';
import { classTest, isClassTest, isClassWalk, mentions, typeSwitch, typeUse } from './types/tests';

type Use = InstructionOf<'member'>;

const FIELD_OPERATIONS: Record<number, Operation> = {
  [Op.getstatic]: 'getStatic',
  [Op.putstatic]: 'putStatic',
  [Op.getfield]: 'getField',
  [Op.putfield]: 'putField',
};
/** By the kind of a method handle (JVMS 5.4.3.5). */
export const HANDLE_OPS = [
  0, Op.getfield, Op.getstatic, Op.putfield, Op.putstatic, Op.invokevirtual, Op.invokestatic, Op.invokespecial,
  Op.invokespecial, Op.invokeinterface,
]; // prettier-ignore

/** An access to a field wherever `record` keeps it, that needs no linking. */
export function fieldAccess(op: number, owner: string, field: Field, record: ClassRecord | undefined): Instruction {
  const home = record?.fieldHomes[keyOf(field)];
  const name = record?.slots[keyOf(field)] ?? field.name;
  const operands = operandsOf(op, field.descriptor, typeOf(owner));
  return linked(FIELD_OPERATIONS[op] ?? 'getField', { ...field, owner, name }, operands, home);
}

/** LambdaMetafactory wants a captured value's type to equal the parameter's, unless it is a receiver. */
function signatureOf({ ref, handleKind }: Handle, bound: string | undefined): Signature {
  return handleKind === HandleKind.NewInvokeSpecial
    ? { takes: parameterTypes(ref.descriptor), gives: typeOf(ref.owner) }
    : operandsOf(HANDLE_OPS[handleKind] ?? 0, ref.descriptor, bound ?? typeOf(ref.owner));
}

/** Where the code that is being linked will stand. */
interface Site {
  method: Member;
  inCompanion: boolean;
  /** The number of local slots in use. */
  locals: number;
}

/** Links the code of one class. */
export class Linker {
  readonly refusals: Finding[] = [];
  private readonly host: string;
  private readonly anchoring: Anchoring | undefined;
  private line: number | undefined;

  constructor(
    private readonly program: Program,
    private readonly layout: Layout,
  ) {
    this.host = layout.record.name;
    this.anchoring = looseClasses(program).length > 0 ? new Anchoring(program) : undefined;
  }

  /** Gives the same object back when nothing had to change. */
  link(code: Code, method: Member, inCompanion: boolean): Code {
    const site = { method, inCompanion, locals: code.maxLocals };
    const entry = this.anchoring?.atEntry(this.host, method) ?? [];
    const { instructions, extraStack } = this.linkAll(code.instructions, site);
    if (extraStack + entry.length === 0) return code;
    const maxStack = code.maxStack + Math.max(1, extraStack);
    return { ...code, instructions: [...entry, ...instructions], maxStack, maxLocals: site.locals };
  }

  private linkAll(all: Instruction[], site: Site): { instructions: Instruction[]; extraStack: number } {
    const chains = isConstructor(site.method) ? chainCalls(all) : [];
    let extraStack = 0;
    const instructions = all.flatMap((instruction, index) => {
      if (instruction.kind === 'line') this.line = instruction.line;
      const own = this.replace(instruction, site, chains.includes(index));
      const replacement = this.anchoring ? this.anchoring.around(instruction, own) : own;
      if (replacement) extraStack = Math.max(extraStack, replacement.length * 2);
      return replacement ?? instruction;
    });
    return { instructions, extraStack };
  }

  private replace(instruction: Instruction, site: Site, isChain: boolean): Instruction[] | undefined {
    const loose = this.program.loose.types;
    if (instruction.kind === 'type' && instruction.op === Op.new)
      return loose.includes(instruction.name) ? [{ ...instruction, name: standInName(instruction.name) }] : undefined;
    if (instruction.kind === 'type') return typeUse(loose, instruction);
    if (instruction.kind === 'dynamic')
      return typeSwitch(loose, instruction.site) ?? this.bootstrapArguments(instruction, site);
    if (instruction.kind !== 'member' || instruction.ref.owner.startsWith('[')) return undefined;
    if (isFieldOp(instruction.op)) return this.field(instruction, site);
    if (isConstructor(instruction.ref)) return this.construction(instruction, site, isChain);
    const call = this.call(instruction, site);
    return call && callsClone(instruction) ? copying(call) : call;
  }

  /** Whether the JVM lets this site use a member with the modifiers that it was loaded with. */
  private canReach(site: Site, owner: ClassHeader, loaded: Member, asSubclass: boolean): boolean {
    // The subclasses and the modifiers that the source gives such a class are its successor's.
    if (Object.hasOwn(this.program.loose.successors, owner.name) && packageOf(owner.name) !== packageOf(this.host))
      return false;
    if (has(loaded, Access.Public)) return true;
    if (has(loaded, Access.Private)) return !site.inCompanion && this.nestOf(owner.name) === this.nestOf(this.host);
    return (
      packageOf(owner.name) === packageOf(this.host) ||
      (has(loaded, Access.Protected) && asSubclass && !site.inCompanion)
    );
  }

  private nestOf(name: string): string {
    return this.program.record(name)?.bodies.nestHost ?? name;
  }

  private field({ op, ref }: Use, site: Site): Instruction[] | undefined {
    const resolved = resolveField(this.program.source, ref.owner, ref);
    if (!resolved) return undefined;
    const { owner, member } = resolved;
    const record = this.program.record(owner.name);
    const loaded = record ? loadedField(record, member) : member;
    const indirect = fieldAccess(op, owner.name, member, record);
    if (!loaded) return [indirect];

    const slot = { ...ref, name: loaded.name };
    const initializer = isStatic(member) ? '<clinit>' : '<init>';
    const mayWriteFinal = !site.inCompanion && owner.name === this.host && site.method.name === initializer;
    const direct =
      this.canReach(site, owner, loaded, has(member, Access.Protected)) &&
      (op === Op.getfield || op === Op.getstatic || !has(loaded, Access.Final) || mayWriteFinal) &&
      resolveField(this.program.loaded, ref.owner, slot)?.owner.name === owner.name;
    const access = direct ? use(op, slot) : indirect;
    if (has(member, Access.Volatile) && !has(loaded, Access.Volatile)) return [FENCE, access, FENCE];
    return direct && slot.name === ref.name ? undefined : [access];
  }

  private call({ op, ref }: Use, site: Site): Instruction[] | undefined {
    const operands = operandsOf(op, ref.descriptor, typeOf(ref.owner));
    if (site.inCompanion && ref.owner === 'java/lang/invoke/MethodHandles' && ref.name === 'lookup') {
      return [linked('lookup', { ...ref, owner: this.host }, operands)];
    }
    if (ref.owner === 'java/lang/Class' && ref.name === 'getModifiers' && this.program.isRemodeled())
      return [plain(Op.dup), use(op, ref), SOURCE_MODIFIERS];
    const { types: loose, hashes, renames } = this.program.loose;
    const naming = renames && afterNameCall(ref);
    if (naming) return [use(op, ref), naming];
    if ((loose.length > 0 && isClassTest(ref)) || (this.anchoring && isClassWalk(ref))) return [classTest(ref)];
    const resolved = resolveMethod(this.program.source, ref.owner, ref);
    const anchor = anchorOf(this.program, ref.owner);
    if (anchor !== ref.owner && resolved && supertypes(this.program.source, anchor).has(resolved.owner.name)) {
      const inherited = { kind: 'member' as const, op, ref: { ...ref, owner: anchor } };
      return this.call(inherited, site) ?? [inherited];
    }
    if (
      hashes &&
      callsHashCode(op, ref) &&
      (op === Op.invokeinterface || (resolved?.owner.name ?? ref.owner) === OBJECT)
    )
      return [HASH_OF];
    const isLoose =
      op !== Op.invokestatic &&
      op !== Op.invokespecial &&
      [ref.owner, resolved?.owner.name ?? ''].some((name) => loose.includes(name));
    if (isLoose && !(resolved && this.program.record(resolved.owner.name)?.bodies.isLoose))
      return [linked('dispatch', ref, operands)];
    if (!resolved) return undefined;
    const { owner, member } = resolved;
    const target = { ...ref, owner: owner.name };
    const record = this.program.record(owner.name);
    const loaded = record ? loadedMethod(record.bodies, member) : member;
    const exact = op === Op.invokespecial || has(member, Access.Private | Access.Final);
    const home = loaded ? undefined : record?.methodHomes[keyOf(member)];
    const via = (operation: Operation): Instruction[] => [linked(operation, target, operands, home)];
    if (home && site.inCompanion && owner.name === this.host && keyOf(member) === keyOf(site.method))
      return selfCall(this.layout, member, exact ? undefined : via('dispatch'), this.line);

    const seen = anchor === ref.owner ? resolveMethod(this.program.loaded, ref.owner, ref) : undefined;
    const reachable = loaded && seen && this.canReach(site, seen.owner, seen.member, has(member, Access.Protected));
    const sameMethod = seen?.owner.name === owner.name;
    if (isStatic(member)) return reachable && sameMethod ? undefined : via('invokeStatic');
    if (!loaded || isVirtual(member) !== isVirtual(loaded)) return via(exact ? 'invokeExact' : 'dispatch');
    if (op === Op.invokespecial || !isVirtual(member)) {
      const guarded = record?.guards.includes(selectorOf(member));
      return reachable && sameMethod && !guarded && !site.inCompanion ? undefined : via('invokeExact');
    }
    return reachable && isVirtual(seen.member) ? undefined : via('invokeVirtual');
  }

  private construction({ ref }: Use, site: Site, isChain: boolean): Instruction[] | undefined {
    const owner = this.program.loaded(ref.owner);
    if (!owner) return undefined;
    const record = this.program.record(ref.owner);
    if (record && isLooseClass(record))
      return isChain ? this.looseChain(record, ref, site) : this.standInCall(ref, site);
    const present = findMember(owner.methods, ref);
    const loaded = present ?? (record && carrierOf(record.bodies));
    if (!loaded) return undefined;
    const before: Instruction[] = [];
    if (!present) {
      const index = record?.constructors.findIndex(({ descriptor }) => descriptor === ref.descriptor);
      const operands = { takes: parameterTypes(ref.descriptor), gives: 'V' };
      before.push(linked('passArguments', { ...ref, name: `${index}` }, operands));
      before.push(...parameterTypes(loaded.descriptor).map(zeroOf));
    }
    const target = { ...ref, descriptor: loaded.descriptor };
    if (this.canReach(site, owner, loaded, isChain))
      return present ? undefined : [...before, use(Op.invokespecial, target)];
    if (isChain) {
      this.refusals.push(say.constructorOutOfReach(this.host, ref.owner, this.line));
      return undefined;
    }
    // The two references that `new` and `dup` left stay on the stack until here, as the frames say, and are dropped.
    const made = linked('construct', target, { takes: parameterTypes(loaded.descriptor), gives: typeOf(ref.owner) });
    return [...before, made, ...[Op.dup_x2, Op.pop, Op.pop, Op.pop].map(plain)];
  }

  private standInCall(ref: MemberRef, site: Site): Instruction[] {
    const call: Use = { kind: 'member', op: Op.invokespecial, ref: { ...ref, owner: standInName(ref.owner) } };
    return this.construction(call, site, false) ?? [call];
  }

  private looseChain({ source, methodHomes }: ClassRecord, ref: MemberRef, site: Site): Instruction[] | undefined {
    const constructor = findMember(source.methods, ref);
    if (!constructor) return undefined;
    const { instructions, slots } = openingOf(constructor, site.locals);
    site.locals += slots;
    const operands = operandsOf(Op.invokespecial, ref.descriptor, OBJECT_TYPE);
    return [
      ...this.linkAll(instructions, site).instructions,
      linked('invokeExact', ref, operands, methodHomes[keyOf(constructor)]),
    ];
  }

  /** Lambdas, method references and a record's accessors are method handles among a call site's constants. */
  private bootstrapArguments({ site: callSite }: InstructionOf<'dynamic'>, site: Site): Instruction[] | undefined {
    const { bootstrap } = callSite;
    const isLambda = isLambdaSite(callSite);
    // The JDK checks a captured receiver against the class of its method.
    const capturesLoose =
      isLambda && mentions(looseClasses(this.program), parameterTypes(callSite.descriptor).join(''));
    if (capturesLoose || castsTo(this.program.loose.types, callSite)) return this.withoutCasts(callSite);
    const [bound] = isLambda ? parameterTypes(callSite.descriptor) : [];
    const args = bootstrap.args.map((arg): Constant => (arg.kind === 'handle' ? this.handle(arg, bound, site) : arg));
    const name = isLambda ? this.functionalName(callSite) : callSite.name;
    const isSame = args.every((arg, index) => arg === bootstrap.args[index]);
    if (isLambda && isSerializable(callSite) && (site.inCompanion || !isSame))
      this.noteStandIn(args[1], bootstrap.args[1]);
    if (isSame && name === callSite.name) return undefined;
    return [{ kind: 'dynamic', site: { ...callSite, name, bootstrap: { ...bootstrap, args } } }];
  }

  private withoutCasts(callSite: CallSite): Instruction[] | undefined {
    const handle = partsOf(callSite)?.handle;
    if (!handle) return undefined;
    if (isSerializable(callSite))
      this.refusals.push(say.looseInterfaceIn(this.host, 'a serializable lambda', this.line));
    const [bound] = parameterTypes(callSite.descriptor);
    const { site, bridge } = widenedLambda(this.program.loose.types, callSite, signatureOf(handle, bound));
    const args = site.bootstrap.args.with(1, this.bridge(handle, signatureOf(handle, bound), bridge));
    return [
      {
        kind: 'dynamic',
        site: { ...site, name: this.functionalName(callSite), bootstrap: { ...site.bootstrap, args } },
      },
    ];
  }

  /** All lambdas of an interface implement its method under the first name, so that they outlast a renaming and its undo. */
  private functionalName({
    name,
    descriptor,
    bootstrap: {
      args: [type],
    },
  }: CallSite): string {
    const wanted = { name, descriptor: type?.kind === 'methodType' ? type.descriptor : '' };
    const found = resolveMethod(this.program.source, classOf(returnType(descriptor)), wanted);
    return (found && this.program.record(found.owner.name)?.slots[keyOf(found.member)]) ?? name;
  }

  private noteStandIn(used: Constant | undefined, meant: Constant | undefined): void {
    if (used?.kind !== 'handle' || meant?.kind !== 'handle') return;
    const { owner, name, descriptor } = meant.ref;
    this.layout.record.standIns[`${used.ref.owner}.${selectorOf(used.ref)}`] = [
      meant.handleKind,
      owner,
      name,
      descriptor,
    ].join('.');
  }

  /** A handle that the JVM cannot resolve here is replaced by one to a bridge, which does what the handle did. */
  private handle(handle: Handle, bound: string | undefined, site: Site): Handle {
    const { ref, handleKind } = handle;
    const op = HANDLE_OPS[handleKind] ?? 0;
    if (!this.replace(use(op, ref), site, false)) return handle;
    const own = signatureOf(handle, bound);
    return this.addedLambda(ref, methodDescriptor(own.takes, own.gives)) ?? this.bridge(handle, own, own);
  }

  /** It has the signature `outer`, and casts to `own` where that differs. */
  private bridge({ ref, handleKind }: Handle, own: Signature, outer: Signature): Handle {
    const op = HANDLE_OPS[handleKind] ?? 0;
    const constructs = handleKind === HandleKind.NewInvokeSpecial;
    const descriptor = methodDescriptor(outer.takes, outer.gives);
    const digest = createHash('sha1').update(`${op}${ref.owner}${ref.descriptor}`).digest('hex').slice(0, 6);
    const name = `ref$${constructs ? 'new' : ref.name}$${digest}`;
    const bridge: Method = { access: Access.Static | Access.Synthetic, name, descriptor };
    const creation: Instruction[] = constructs ? [{ kind: 'type', op: Op.new, name: ref.owner }, plain(Op.dup)] : [];
    const converting = (from: string | undefined, to = OBJECT_TYPE): Instruction[] =>
      from === to || to === OBJECT_TYPE ? [] : castTo(to);
    const operands = loadAll(outer.takes).flatMap((one, at) => [one, ...converting(outer.takes[at], own.takes[at])]);
    const result = [...converting(own.gives, outer.gives), returnOf(outer.gives)];
    const body = [...lineMarker(this.line), ...creation, ...operands, use(op, ref), ...result];
    const home = this.layout.homeOf(bridge);
    this.layout.setBody(home, { ...bridge, code: this.link(simpleCode(this.host, bridge, body), bridge, true) });
    return staticHandle({ owner: home.companion, name: home.name, descriptor, isInterface: false });
  }

  /** A lambda's body in a companion needs no bridge: its class is initialized and its receiver is not null. */
  private addedLambda(ref: MemberRef, descriptor: string): Handle | undefined {
    const { source, bodies, methodHomes } = this.layout.record;
    const method = ref.owner === this.host && ref.name.startsWith('lambda$') && findMember(source.methods, ref);
    const home = method && !loadedMethod(bodies, method) && methodHomes[keyOf(method)];
    return home ? staticHandle({ owner: home.companion, name: home.name, descriptor, isInterface: false }) : undefined;
  }
}
