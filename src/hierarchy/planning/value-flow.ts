// Some values have another class in the JVM than in the source: an array of an emulated type, and an enum constant
// whose body has no class of its own. This follows them through the project's methods to the code that would notice.
import { supertypes } from '../../analysis/resolution';
import { type OperandUse, typeMadeBy, usesIn } from '../../analysis/value-types';
import { type ClassModel, findMember, type Instruction, type Method, selectorOf } from '../../classfile/model';
import { classOf, OBJECT, OBJECT_TYPE, typeOf } from '../../classfile/names';
import { isFieldOp, Op, opOf } from '../../classfile/opcodes';
import { at, type Where } from '../../diagnostics/diagnostic';
import { instructionsOf, mentions } from '../../graft/instructions';
import type { CompiledProject, PlanContext } from '../../plan/inputs';

/** `noticed`: the code would act on the wrong class. `escaped`: it puts the value where it cannot be followed. */
type Risk = 'noticed' | 'escaped';

/** `isPassedIn` holds in a method that the value was followed into. */
type Judge = (use: OperandUse, isPassedIn: boolean) => Risk | undefined;

export const makesArray = (element: string, instruction: Instruction): boolean =>
  instruction.kind === 'type' &&
  (instruction.op === Op.anewarray || instruction.op === Op.multianewarray) &&
  mentions([element], typeOf(instruction.name));

export const isGetClass = (instruction: Instruction): boolean =>
  instruction.kind === 'member' && instruction.op !== Op.invokestatic && instruction.ref.name === 'getClass';

/** A `getClass()` whose result is dropped is only a check for null. */
const asksForClass = ({ instruction, isDropped }: OperandUse): boolean => isGetClass(instruction) && !isDropped;

class Follower {
  private readonly entered = new Map<string, Risk | undefined>();

  constructor(
    private readonly project: CompiledProject,
    private readonly isFollowed: (type: string) => boolean,
    private readonly judge: Judge,
  ) {}

  /** A risk in a called method is reported at the line of the call. */
  in(owner: string, method: Method, given?: string[][]): { risk: Risk; line?: number }[] {
    return usesIn(owner, method, this.isFollowed, given).flatMap((use) => {
      const risk = worst([this.judge(use, !!given), ...this.inCallees(use)]);
      return risk ? { risk, line: use.line } : [];
    });
  }

  private inCallees({ instruction, operands, declared }: OperandUse): (Risk | undefined)[] {
    const isWidened = operands.some(
      (types, place) => types.some(this.isFollowed) && !this.isFollowed(declared[place] ?? ''),
    );
    if (instruction.kind !== 'member' || isFieldOp(instruction.op) || !isWidened) return [];
    const { op, ref } = instruction;
    const { project } = this;
    const isVirtual = op === Op.invokevirtual || op === Op.invokeinterface;
    const owners = project.classFile(ref.owner)
      ? [...project.supertypes(ref.owner), ...(isVirtual ? project.subtypes(ref.owner) : [])]
      : [];
    return owners.map((owner) => {
      const key = `${owner} ${selectorOf(ref)} ${operands.map((types) => types.join()).join(' ')}`;
      const method = !this.entered.has(key) && findMember(project.type(owner)?.methods ?? [], ref);
      if (method) {
        this.entered.set(key, undefined);
        this.entered.set(key, worst(this.in(owner, method, operands).map(({ risk }) => risk)));
      }
      return this.entered.get(key);
    });
  }
}

const worst = (all: (Risk | undefined)[]): Risk | undefined =>
  all.includes('noticed') ? 'noticed' : all.find((risk) => risk);

/** The JDK's methods that take an array as an `Object`, and treat every array alike. */
const INDIFFERENT =
  /^java\/(lang\/System\.arraycopy|lang\/reflect\/Array\.get|util\/Objects\.(requireNonNull|isNull|nonNull))/;

/** Whether the instruction gives a true `Object[]`, which a fresh start would refuse to cast to another array. */
const isPlainArray = (instruction: Instruction | undefined): boolean =>
  instruction?.kind === 'member'
    ? selectorOf(instruction.ref) === `toArray()[${OBJECT_TYPE}`
    : instruction?.kind === 'type' && typeMadeBy(instruction) === `[${OBJECT_TYPE}`;

/** The places where a class would notice that an array of one of the types is an `Object[]`, or lets one escape. */
export function arrayUses(
  { program, project }: PlanContext,
  types: string[],
  { name, methods }: ClassModel,
): { risk: Risk; method: Method; line?: number }[] {
  if (types.length === 0) return [];
  // A library's class that has not been looked at may have any of the libraries' interfaces.
  const isBelow = (type: string, above: string): boolean =>
    [...supertypes(program.source, type)].some(
      (parent) => parent === above || (parent !== OBJECT && !program.source(parent) && !project.declared(above)),
    );
  const isArray = (type: string): boolean => type.startsWith('[') && mentions(types, type);
  const fits = (value: string, element: string): boolean =>
    value.startsWith('[') && element.startsWith('[')
      ? fits(value.slice(1), element.slice(1))
      : value === element || isBelow(classOf(value), classOf(element));
  const judge: Judge = (use, isPassedIn) => {
    const { instruction: original, operands, declared } = use;
    const [first = [], , stored = []] = operands;
    if (asksForClass(use)) return first.some(isArray) ? 'noticed' : undefined;
    if (opOf(original) === Op.checkcast)
      return isArray(namedBy(original)) && isPlainArray(use.previous) ? 'noticed' : undefined;
    if (opOf(original) === Op.aastore) {
      const arrays = first.filter(isArray);
      // Where one variable holds several arrays, which value goes into which is not known.
      if (arrays.length > 0)
        return stored.every((value) => first.some((array) => fits(value, array.slice(1)))) ? undefined : 'noticed';
      return stored.some(isArray) ? 'escaped' : undefined;
    }
    const widened = declared.filter((type, place) => operands[place]?.some(isArray) && !isArray(type));
    if (widened.length === 0 || isGetClass(original)) return undefined;
    // A caller takes the result for the array that it passed.
    if (opOf(original) === Op.areturn) return isPassedIn ? undefined : 'escaped';
    if (original.kind !== 'member' || isFieldOp(original.op)) return 'escaped';
    if (project.classFile(original.ref.owner) || INDIFFERENT.test(`${original.ref.owner}.${original.ref.name}`))
      return undefined;
    return widened.includes(OBJECT_TYPE) ? 'escaped' : undefined;
  };
  const follower = new Follower(project, isArray, judge);
  const arrayTypes = types.map((type) => `[${typeOf(type)}`);
  const hasArray = (method: Method): boolean =>
    [method.descriptor, ...instructionsOf(method).map(namedBy)].some((text) =>
      arrayTypes.some((type) => text.includes(type)),
    );
  return methods.filter(hasArray).flatMap((method) => follower.in(name, method).map((found) => ({ ...found, method })));
}

function namedBy(instruction: Instruction): string {
  if (instruction.kind === 'member') return instruction.ref.descriptor;
  return instruction.kind === 'type' ? typeMadeBy(instruction) : '';
}

/** The first place where code that knows the enum asks a value for its class, and that value may be a constant. */
export function whereClassIsAsked(project: CompiledProject, name: string): Where | undefined {
  const above = [...project.supertypes(name)].map(typeOf).concat(OBJECT_TYPE);
  const isConstant = (type: string): boolean => type === typeOf(name);
  for (const user of new Set([name, ...project.users(name)])) {
    for (const method of project.type(user)?.methods ?? []) {
      // A value of a supertype, as from a collection, may be a constant too. An `equals` only compares its own class.
      const mayBe = (type: string): boolean => isConstant(type) || (method.name !== 'equals' && above.includes(type));
      const judge: Judge = (use, isPassedIn) =>
        asksForClass(use) && use.operands[0]?.some(isPassedIn ? isConstant : mayBe) ? 'noticed' : undefined;
      const [found] = new Follower(project, isConstant, judge).in(user, method);
      if (found) return at(user, method, found.line);
    }
  }
  return undefined;
}
