// Describes the things that compilers number (lambdas, anonymous and local classes, accessors, switch tables) by
// where they stand and what they do, since an edit renumbers them.
import { createHash } from 'node:crypto';
import { methodTokens, tokensOf } from '../classfile/fingerprint';
import {
  Access,
  type CallSite,
  type ClassModel,
  type Code,
  findMember,
  firstLine,
  has,
  type Instruction,
  type InstructionOf,
  isConstructor,
  isStatic,
  type Method,
} from '../classfile/model';
import { parameterTypes, returnType, slotSize } from '../classfile/names';
import { isStore, Op, operandsOf } from '../classfile/opcodes';
import { renameClass } from '../classfile/rename';
import { stackDepths } from '../classfile/statements';
import { slotsOf } from './emit';

/** The properties by which closures are matched. None depends on a closure's number. */
export interface Traits {
  /** The interface of a lambda, or the supertypes and simple name of a class. */
  type: string;
  /** A lambda's parameter and result types. */
  signature: string;
  /** The names of the enclosing methods. */
  place: string;
  /** The constants and members in the statement that creates it. */
  context: string;
  /** The variable that the statement assigns, or the field with a dot before it. */
  assignedTo: string;
  /** A digest of each instruction, those of nested closures included. */
  body: string[];
  line?: number;
  /** The closure is passed straight to a JDK method that does not keep it. */
  shortLived?: boolean;
}

type Surroundings = Pick<Traits, 'context' | 'assignedTo' | 'shortLived'>;

export interface Closure {
  traits: Traits;
  /** The closure itself if it is a class, and else the class that declares `method`. */
  owner: ClassModel;
  method?: Method;
  /** For a lambda, the names of the variables that it captures, and of all those around it. */
  captures: string[];
  scope: string[];
  serializable?: boolean;
}

/** As Kotlin and Scala name the bodies of lambdas. */
const OTHER_LAMBDA = /\$lambda[$-]\d|^\$anonfun\$/;
/** The number in the name of an anonymous or local class, or of a Groovy closure. */
const NUMBER = /(?<=\$|_closure)\d+/g;
const isLambda = (method: Method): boolean =>
  (has(method, Access.Synthetic) && method.name.startsWith('lambda$')) || OTHER_LAMBDA.test(method.name);
const isAccessor = (method: Method): boolean => has(method, Access.Synthetic) && method.name.startsWith('access$');
const digest = (text: string): string => createHash('md5').update(text).digest('base64').slice(0, 6);
const SHORT_LIVED =
  /^java\/util\/(stream\/\w*Stream|Optional\w*)\.|^java\/(util|lang)\/.*\.(forEach|removeIf|sort|replaceAll|compute\w*|merge|toArray)$/;
const FLAG_SERIALIZABLE = 1;

export function isSerializable({ bootstrap }: CallSite): boolean {
  const flags = bootstrap.args[3];
  return flags?.kind === 'int' && (parseInt(flags.hex, 16) & FLAG_SERIALIZABLE) !== 0;
}

/** The class's name with the numbers of local and anonymous classes left out. */
function unnumbered(nest: ClassModel[]): (name: string) => string {
  const top = Math.min(...nest.map(({ name }) => name.length));
  const inNest = new Set(nest.map(({ name }) => name));
  return (name) => (inNest.has(name) ? name.slice(0, top) + name.slice(top).replace(NUMBER, '') : name);
}

/** The call or store that takes the value which an instruction leaves on the stack. */
export function consumerOf(
  { instructions }: Code,
  made: Instruction,
  depths = stackDepths(instructions),
): InstructionOf<'member'> | undefined {
  const at = instructions.indexOf(made);
  for (let index = at + 1; index < instructions.length; index++) {
    const next = instructions[index];
    const result = next?.kind === 'member' ? slotSize(operandsOf(next.op, next.ref.descriptor, '').gives) : 0;
    if ((depths[index] ?? 0) - result < (depths[at] ?? 0)) return next?.kind === 'member' ? next : undefined;
  }
  return undefined;
}

/** Whether a closure is handed straight to a JDK method that does not keep it. */
export function isShortLived(code: Code, made: Instruction, depths = stackDepths(code.instructions)): boolean {
  const consumer = consumerOf(code, made, depths);
  return !!consumer && SHORT_LIVED.test(`${consumer.ref.owner}.${consumer.ref.name}`);
}

function surroundings(code: Code, at: number): Surroundings {
  const { instructions } = code;
  const depths = stackDepths(instructions);
  let [start, end] = [at, at];
  while (start > 0 && depths[start - 1] !== 0) start--;
  while (end < instructions.length - 1 && depths[end] !== 0) end++;
  const words = instructions.slice(start, end + 1).flatMap((instruction) => {
    if (instruction.kind === 'member') return isConstructor(instruction.ref) ? [] : [instruction.ref.name];
    if (instruction.kind === 'dynamic')
      return instruction.site.bootstrap.args.flatMap((a) => (a.kind === 'string' ? a.value : []));
    return instruction.kind === 'constant' || instruction.kind === 'plain' ? tokensOf([instruction], [], 0) : [];
  });
  const [last, next] = [instructions[end], instructions[end + 1]];
  let assignedTo =
    last?.kind === 'member' && (last.op === Op.putfield || last.op === Op.putstatic) ? `.${last.ref.name}` : '';
  if (last?.kind === 'local' && isStore(last.op) && next?.kind === 'label') {
    assignedTo = code.variables.find(({ slot, start: from }) => slot === last.slot && from === next.label)?.name ?? '';
  }
  return {
    context: digest([...words, assignedTo].join()),
    assignedTo,
    shortLived: !!instructions[at] && isShortLived(code, instructions[at], depths),
  };
}

class Describer {
  readonly found: Closure[] = [];
  private readonly seen = new Set<ClassModel | Method>();
  private readonly plainName: (name: string) => string;

  constructor(private readonly nest: ClassModel[]) {
    this.plainName = unnumbered(nest);
  }

  describeAll(): void {
    for (const type of this.nest) if (!type.enclosing) this.visitClass(type, this.plainName(type.name), '');
    for (const type of this.nest) if (type.enclosing) this.addClass(type, '', { context: '', assignedTo: '' });
  }

  private tokens(owner: ClassModel, method: Method): string[] {
    const methodName = (_: string, name: string): string =>
      OTHER_LAMBDA.test(name) ? 'lambda' : name.replace(/^(lambda|access)\$.*/, '$1');
    const alone = { ...owner, fields: [], methods: [method], innerClasses: [] };
    const [plain] = renameClass(alone, { className: this.plainName, methodName }).methods;
    return plain ? methodTokens(plain).map(digest) : [];
  }

  private visitClass(type: ClassModel, place: string, context: string): string[] {
    return type.methods.flatMap((method) => {
      if (isLambda(method)) return [];
      const body = this.visitMethod(type, method, `${place}.${method.name}`, context);
      if (isAccessor(method)) {
        const around = { context: digest(body.join()), assignedTo: '', shortLived: true };
        const traits = { ...around, type: 'accessor', signature: method.descriptor, place: '', body };
        this.found.push({ traits, owner: type, method, captures: [], scope: [] });
      }
      // A constructor's parameters are the captures, which do not decide what a closure is.
      return isConstructor(method) ? [] : [digest(method.name), ...body];
    });
  }

  /** Finds the closures that a method creates, and returns its body with theirs. */
  private visitMethod(owner: ClassModel, method: Method, place: string, outerContext: string): string[] {
    const { code } = method;
    if (!code) return [];
    const around = (at: number): Surroundings => {
      const found = surroundings(code, at);
      return { ...found, context: digest(outerContext + found.context) };
    };
    const nested = code.instructions.flatMap((instruction, at) => {
      if (instruction.kind === 'dynamic') return this.addLambda(owner, code, instruction, place, () => around(at));
      const made = instruction.kind === 'member' && isConstructor(instruction.ref) && instruction.ref.owner;
      const type =
        made && /(\$|_closure)\d+$/.test(made) && this.nest.find(({ name, enclosing }) => name === made && enclosing);
      return type ? this.addClass(type, place, around(at)) : [];
    });
    // Only a closure is known by its body.
    return owner.enclosing || isLambda(method) || isAccessor(method) ? [...this.tokens(owner, method), ...nested] : [];
  }

  private addLambda(
    owner: ClassModel,
    creator: Code,
    { site }: InstructionOf<'dynamic'>,
    place: string,
    around: () => Surroundings,
  ): string[] {
    const [, target, instantiated] = site.bootstrap.args;
    const method =
      target?.kind === 'handle' && target.ref.owner === owner.name && findMember(owner.methods, target.ref);
    if (!method || !isLambda(method) || this.seen.has(method) || place.endsWith('$deserializeLambda$')) return [];
    this.seen.add(method);
    const self = isStatic(method) ? 0 : 1;
    const captured = parameterTypes(site.descriptor).slice(self);
    const traits: Traits = {
      ...around(),
      type: `lambda ${this.plainName(returnType(site.descriptor).slice(1, -1))}`,
      signature: instantiated?.kind === 'methodType' ? instantiated.descriptor.replace(/\$\d+/g, '$') : '',
      place,
      body: [],
      line: firstLine(method.code?.instructions),
    };
    this.found.push({
      traits,
      owner,
      method,
      captures: slotsOf(captured, self).map((slot) => method.code?.variables.find((v) => v.slot === slot)?.name ?? ''),
      scope: creator.variables.map(({ name }) => name),
      serializable: isSerializable(site),
    });
    return (traits.body = this.visitMethod(owner, method, `${place}.lambda`, traits.context));
  }

  private addClass(type: ClassModel, creator: string, around: Surroundings): string[] {
    if (this.seen.has(type)) return [];
    this.seen.add(type);
    const simple = type.innerClasses.find(({ name }) => name === type.name)?.simpleName?.replace(NUMBER, '') ?? '';
    const method = type.enclosing?.method?.name.replace(/^lambda\$.*/, 'lambda') ?? '';
    const place = creator || `${this.plainName(type.enclosing?.owner ?? '')}.${method}`;
    const parents = [type.superName ?? '', ...type.interfaces.toSorted()].map(this.plainName);
    const traits: Traits = {
      ...around,
      type: `class ${simple} ${parents.join()}`,
      signature: '',
      place,
      body: [],
      line: firstLine(type.methods.find(isConstructor)?.code?.instructions),
    };
    this.found.push({ traits, owner: type, captures: [], scope: [] });
    traits.body = this.visitClass(type, `${place}.${simple}`, around.context);
    // A switch table is filled once, so it serves only the very switches that it was made for.
    if (has(type, Access.Synthetic)) Object.assign(traits, { context: digest(traits.body.join()), shortLived: true });
    return traits.body;
  }
}

/** The closures of a top-level class and all that it contains, each before those inside it. */
export function describeClosures(nest: ClassModel[]): Closure[] {
  if (!nest.some((type) => type.enclosing || type.methods.some((m) => isLambda(m) || isAccessor(m)))) return [];
  const describer = new Describer(nest);
  describer.describeAll();
  return describer.found;
}
