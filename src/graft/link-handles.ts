// Links the method handles among a call site's constants: those of lambdas, method references and a record's accessors.
import { createHash } from 'node:crypto';
import { resolveMethod } from '../analysis/resolution';
import {
  Access,
  type Code,
  type Constant,
  findMember,
  type Handle,
  HandleKind,
  type Instruction,
  type InstructionOf,
  type Member,
  type MemberRef,
  type Method,
  selectorOf,
} from '../classfile/model';
import { classOf, methodDescriptor, OBJECT_TYPE, parameterTypes, returnType, typeOf } from '../classfile/names';
import { HANDLE_OPS, Op, operandsOf } from '../classfile/opcodes';
import { staticHandle } from '../classfile/pool';
import * as say from '../diagnostics/catalogue';
import type { Finding } from '../diagnostics/diagnostic';
import { emulatedClasses } from '../hierarchy/rewriting/inserted-classes';
import { castsTo, type Signature, widenedLambda } from '../hierarchy/rewriting/lambdas';
import { inaccessibleFrom } from '../hierarchy/rewriting/made-public';
import { type Home, keyOf, loadedMethod } from './class-state';
import { isSerializable } from './closures';
import { castTo, lineMarker, loadAll, plain, returnOf, simpleCode, use } from './emit';
import { type Lambda, lambdaOf, mentions } from './instructions';
import type { Layout } from './layout';
import type { Program } from './program';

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

/** Links the instruction that a handle stands for. */
interface CodeLinker {
  readonly refusals: Finding[];
  readonly line: number | undefined;
  install(method: Method, code: Code): Home;
  /** Undefined if the JVM can link the instruction by itself. */
  replace(instruction: Instruction, site: Site, isChain: boolean): Instruction[] | undefined;
}

export class HandleLinker {
  private readonly host: string;
  private readonly inaccessible: string[];
  /** The types that a class which the JDK makes for a lambda must not name. */
  private readonly uncastable: string[];

  constructor(
    private readonly program: Program,
    private readonly layout: Layout,
    private readonly linker: CodeLinker,
  ) {
    this.host = layout.classState.name;
    this.inaccessible = inaccessibleFrom(program, this.host);
    this.uncastable = [...program.emulated.types, ...this.inaccessible];
  }

  link(instruction: InstructionOf<'dynamic'>, site: Site): Instruction[] | undefined {
    const callSite = instruction.site;
    const { bootstrap } = callSite;
    const lambda = lambdaOf(instruction);
    const captured = lambda ? parameterTypes(callSite.descriptor) : [];
    // The JDK checks a captured receiver against the class of its method.
    const capturesEmulated =
      lambda && mentions([...emulatedClasses(this.program), ...this.inaccessible], captured.join(''));
    if (lambda && (capturesEmulated || castsTo(this.uncastable, lambda))) return [this.withoutCasts(lambda)];
    const args = bootstrap.args.map((arg) => (arg.kind === 'handle' ? this.handle(arg, captured[0], site) : arg));
    const name = lambda ? this.functionalName(lambda) : callSite.name;
    const isSame = args.every((arg, index) => arg === bootstrap.args[index]);
    if (lambda && isSerializable(callSite) && (site.inCompanion || !isSame))
      this.noteTarget(args[1], bootstrap.args[1]);
    if (isSame && name === callSite.name) return undefined;
    return [{ kind: 'dynamic', site: { ...callSite, name, bootstrap: { ...bootstrap, args } } }];
  }

  private withoutCasts(lambda: Lambda): Instruction {
    if (isSerializable(lambda.site))
      this.linker.refusals.push(say.emulatedInterfaceIn(this.host, 'a serializable lambda', this.linker.line));
    const own = signatureOf(lambda.handle, parameterTypes(lambda.site.descriptor)[0]);
    const { site, bridge } = widenedLambda(this.uncastable, lambda, own);
    const bootstrap = { ...site.bootstrap, args: site.bootstrap.args.with(1, this.bridge(lambda.handle, own, bridge)) };
    return { kind: 'dynamic', site: { ...site, name: this.functionalName(lambda), bootstrap } };
  }

  /** Lambdas implement an interface's method under its original name, so that they outlast a renaming and its undo. */
  private functionalName({ site: { name, descriptor }, erased }: Lambda): string {
    const found = resolveMethod(this.program.source, classOf(returnType(descriptor)), { name, descriptor: erased });
    return (found && this.program.classState(found.owner.name)?.backingNames[keyOf(found.member)]) ?? name;
  }

  /** A serialized lambda has to name the source's method, and not the one in a companion that it really calls. */
  private noteTarget(used: Constant | undefined, meant: Constant | undefined): void {
    if (used?.kind !== 'handle' || meant?.kind !== 'handle') return;
    const { owner, name, descriptor } = meant.ref;
    const target = [meant.handleKind, owner, name, descriptor].join('.');
    this.layout.classState.lambdaTargets[`${used.ref.owner}.${selectorOf(used.ref)}`] = target;
  }

  /** A handle that the JVM cannot resolve here is replaced by one to a bridge, which does what the handle did. */
  private handle(handle: Handle, bound: string | undefined, site: Site): Handle {
    const { ref, handleKind } = handle;
    const op = HANDLE_OPS[handleKind] ?? 0;
    if (!this.linker.replace(use(op, ref), site, false)) return handle;
    const own = signatureOf(handle, bound);
    return this.addedLambda(ref, methodDescriptor(own.takes, own.gives)) ?? this.bridge(handle, own, own);
  }

  /** Generates a bridge with the signature `outer`, which casts to the handle's `own` signature where that differs. */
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
    const home = this.linker.install(bridge, simpleCode(this.host, bridge, body));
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
