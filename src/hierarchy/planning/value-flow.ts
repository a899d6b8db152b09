// Some values have another class than the source gives them: an array of an emulated type, and a constant whose body has no
// class of its own. This follows them through the project's methods, to the instructions that would show it.
import { type ClassModel, findMember, type Instruction, type Method, selectorOf } from '../../classfile/model';
import { classOf, OBJECT_TYPE, typeOf } from '../../classfile/names';
import { isFieldOp, Op, opOf } from '../../classfile/opcodes';
import { typeMadeBy, type OperandUse, usesIn } from '../../analysis/value-types';
import { at, type Where } from '../../diagnostics/diagnostic';
import { mentions } from '../rewriting/type-tests';
import type { CompiledProject } from '../../plan/inputs';

/** `shown` would act on the wrong class. `lost` puts the value where it cannot be followed. */
export type Exposure = 'shown' | 'lost';

/** `isPassedIn` holds in a method that the value was followed into. */
type Judge = (use: OperandUse, isPassedIn: boolean) => Exposure | undefined;

export const makesArray = (types: string[], instruction: Instruction): boolean =>
  instruction.kind === 'type' &&
  (instruction.op === Op.anewarray || instruction.op === Op.multianewarray) &&
  mentions(types, typeOf(instruction.name));

export const isGetClass = (instruction: Instruction): boolean =>
  instruction.kind === 'member' && instruction.op !== Op.invokestatic && instruction.ref.name === 'getClass';

/** A check for null drops the answer. */
const asksForClass = ({ instruction, isDropped }: OperandUse): boolean => isGetClass(instruction) && !isDropped;

class Follower {
  private readonly entered = new Map<string, Exposure | undefined>();

  constructor(
    private readonly project: CompiledProject,
    private readonly isFollowed: (type: string) => boolean,
    private readonly judge: Judge,
  ) {}

  /** What a called method does is placed at the call. */
  in(owner: string, method: Method, given?: string[][]): { exposure: Exposure; line?: number }[] {
    return usesIn(owner, method, this.isFollowed, given).flatMap((use) => {
      const exposure = worst([this.judge(use, !!given), ...this.inCallees(use)]);
      return exposure ? { exposure, line: use.line } : [];
    });
  }

  private inCallees({ instruction, operands, declared }: OperandUse): (Exposure | undefined)[] {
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
        this.entered.set(key, worst(this.in(owner, method, operands).map(({ exposure }) => exposure)));
      }
      return this.entered.get(key);
    });
  }
}

const worst = (all: (Exposure | undefined)[]): Exposure | undefined =>
  all.includes('shown') ? 'shown' : all.find((exposure) => exposure);

/** These take an array as an `Object`, and do the same with any. */
const INDIFFERENT =
  /^java\/(lang\/System\.arraycopy|lang\/reflect\/Array\.get|util\/Objects\.(requireNonNull|isNull|nonNull))/;

/** A fresh start would refuse to cast what these give to any other array. */
const isPlainArray = (instruction: Instruction | undefined): boolean =>
  instruction?.kind === 'member'
    ? selectorOf(instruction.ref) === `toArray()[${OBJECT_TYPE}`
    : instruction?.kind === 'type' && typeMadeBy(instruction) === `[${OBJECT_TYPE}`;

/** Where a class shows that an array of one of the types is an `Object[]`, or lets it out of sight. */
export function arrayExposures(
  project: CompiledProject,
  types: string[],
  isBelow: (name: string, above: string) => boolean,
  { name, methods }: ClassModel,
): { exposure: Exposure; method: Method; line?: number }[] {
  const isArray = (type: string): boolean => type.startsWith('[') && mentions(types, type);
  const fits = (value: string, element: string): boolean =>
    value.startsWith('[') && element.startsWith('[')
      ? fits(value.slice(1), element.slice(1))
      : value === element || isBelow(classOf(value), classOf(element));
  const judge: Judge = (use, isPassedIn) => {
    const { instruction: original, operands, declared } = use;
    const [first = [], , stored = []] = operands;
    if (asksForClass(use)) return first.some(isArray) ? 'shown' : undefined;
    if (opOf(original) === Op.checkcast)
      return isArray(namedBy(original)) && isPlainArray(use.previous) ? 'shown' : undefined;
    if (opOf(original) === Op.aastore) {
      const arrays = first.filter(isArray);
      // Where one variable holds several arrays, which value goes into which is not known.
      if (arrays.length > 0)
        return stored.every((value) => first.some((array) => fits(value, array.slice(1)))) ? undefined : 'shown';
      return stored.some(isArray) ? 'lost' : undefined;
    }
    const widened = declared.filter((type, place) => operands[place]?.some(isArray) && !isArray(type));
    if (widened.length === 0 || isGetClass(original)) return undefined;
    // A caller takes the result for the array that it passed.
    if (opOf(original) === Op.areturn) return isPassedIn ? undefined : 'lost';
    if (original.kind !== 'member' || isFieldOp(original.op)) return 'lost';
    if (project.classFile(original.ref.owner) || INDIFFERENT.test(`${original.ref.owner}.${original.ref.name}`))
      return undefined;
    return widened.includes(OBJECT_TYPE) ? 'lost' : undefined;
  };
  const follower = new Follower(project, isArray, judge);
  const hasArray = ({ descriptor, code }: Method): boolean =>
    [descriptor, ...(code?.instructions ?? []).map(namedBy)].some((text) =>
      types.some((type) => text.includes(`[${typeOf(type)}`)),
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
      // What comes out of a collection may be one too. An `equals` only tells its own class from all others.
      const mayBe = (type: string): boolean => isConstant(type) || (method.name !== 'equals' && above.includes(type));
      const judge: Judge = (use, isPassedIn) =>
        asksForClass(use) && use.operands[0]?.some(isPassedIn ? isConstant : mayBe) ? 'shown' : undefined;
      const [found] = new Follower(project, isConstant, judge).in(user, method);
      if (found) return at(user, method, found.line);
    }
  }
  return undefined;
}
