// Links the method handles among a call site's constants: those of lambdas, method references and a record's accessors.
import { createHash } from 'node:crypto';
import { resolveMethod } from '../analysis/resolution';
import {
  Access,
  type CallSite,
  type Code,
  type Constant,
  findMember,
  type Handle,
  HandleKind,
  type Instruction,
  type Member,
  type MemberRef,
  type Method,
  selectorOf,
} from '../classfile/model';
import { classOf, methodDescriptor, OBJECT_TYPE, parameterTypes, returnType, typeOf } from '../classfile/names';
import { HANDLE_OPS, Op, operandsOf } from '../classfile/opcodes';
import { staticHandle } from '../classfile/pool';
import * as say from '../diagnostics/catalogue';
import { type Finding } from '../diagnostics/diagnostic';
import { isSerializable } from './closures';
import { castTo, lineMarker, loadAll, plain, returnOf, simpleCode, use } from './emit';
import type { Program } from './hierarchy';
import type { Layout } from './layout';
import { keyOf, loadedMethod } from './class-state';
import { emulatedClasses } from '../hierarchy/rewriting/inserted-classes';
import { castsTo, isLambdaSite, partsOf, type Signature, widenedLambda } from '../hierarchy/rewriting/lambdas';
import { inaccessibleFrom } from '../hierarchy/rewriting/made-public';
import { mentions } from '../hierarchy/rewriting/type-tests';

/** LambdaMetafactory wants a captured value's type to equal the parameter's, unless it is a receiver. */
function signatureOf({ ref, handleKind }: Handle, bound: string | undefined): Signature {
  return handleKind === HandleKind.NewInvokeSpecial
    ? { takes: parameterTypes(ref.descriptor), gives: typeOf(ref.owner) }
    : operandsOf(HANDLE_OPS[handleKind] ?? 0, ref.descriptor, bound ?? typeOf(ref.owner));
}

/** Where the code that is being linked will stand. */
export interface Site {
  method: Member;
  inCompanion: boolean;
  /** The number of local slots in use. */
  locals: number;
}

/** What links the instruction that a handle stands for. */
interface CodeLinker {
  readonly refusals: Finding[];
  readonly line: number | undefined;
  link(code: Code, method: Member, inCompanion: boolean): Code;
  /** Undefined if the JVM can link it by itself. */
  replace(instruction: Instruction, site: Site, isChain: boolean): Instruction[] | undefined;
}

export class HandleLinker {
  private readonly host: string;
  private readonly hidden: string[];
  /** The types that a class which the JDK makes for a lambda must not name. */
  private readonly uncastable: string[];

  constructor(
    private readonly program: Program,
    private readonly layout: Layout,
    private readonly linker: CodeLinker,
  ) {
    this.host = layout.classState.name;
    this.hidden = inaccessibleFrom(program, this.host);
    this.uncastable = [...program.emulated.types, ...this.hidden];
  }

  link(callSite: CallSite, site: Site): Instruction[] | undefined {
    const { bootstrap } = callSite;
    const isLambda = isLambdaSite(callSite);
    // The JDK checks a captured receiver against the class of its method.
    const capturesEmulated =
      isLambda &&
      mentions([...emulatedClasses(this.program), ...this.hidden], parameterTypes(callSite.descriptor).join(''));
    if (capturesEmulated || castsTo(this.uncastable, callSite)) return this.withoutCasts(callSite);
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
      this.linker.refusals.push(say.emulatedInterfaceIn(this.host, 'a serializable lambda', this.linker.line));
    const [bound] = parameterTypes(callSite.descriptor);
    const { site, bridge } = widenedLambda(this.uncastable, callSite, signatureOf(handle, bound));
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
    return (found && this.program.classState(found.owner.name)?.backingNames[keyOf(found.member)]) ?? name;
  }

  private noteStandIn(used: Constant | undefined, meant: Constant | undefined): void {
    if (used?.kind !== 'handle' || meant?.kind !== 'handle') return;
    const { owner, name, descriptor } = meant.ref;
    this.layout.classState.lambdaTargets[`${used.ref.owner}.${selectorOf(used.ref)}`] = [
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
    if (!this.linker.replace(use(op, ref), site, false)) return handle;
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
    const operands = loadAll(outer.takes).flatMap((instruction, at) => [
      instruction,
      ...converting(outer.takes[at], own.takes[at]),
    ]);
    const result = [...converting(own.gives, outer.gives), returnOf(outer.gives)];
    const body = [...lineMarker(this.linker.line), ...creation, ...operands, use(op, ref), ...result];
    const home = this.layout.homeOf(bridge);
    this.layout.setBody(home, { ...bridge, code: this.linker.link(simpleCode(this.host, bridge, body), bridge, true) });
    return staticHandle({ owner: home.companion, name: home.name, descriptor, isInterface: false });
  }

  /** A lambda's body in a companion needs no bridge: its class is initialized and its receiver is not null. */
  private addedLambda(ref: MemberRef, descriptor: string): Handle | undefined {
    const { source, bodies, methodHomes } = this.layout.classState;
    const method = ref.owner === this.host && ref.name.startsWith('lambda$') && findMember(source.methods, ref);
    const home = method && !loadedMethod(bodies, method) && methodHomes[keyOf(method)];
    return home ? staticHandle({ owner: home.companion, name: home.name, descriptor, isInterface: false }) : undefined;
  }
}
