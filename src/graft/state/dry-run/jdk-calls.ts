// The JDK's calls that can be made again later with the same result, and with no other effect.
import { type InstructionOf, isConstructor, type MemberRef } from '../../../classfile/model';
import { classOf, isReference, returnType, slotSize } from '../../../classfile/names';
import { Op } from '../../../classfile/opcodes';
import { plain } from '../../emit';
import { computed, isOwn, snapshotOf, type Value, valueOf } from './values';

const IMMUTABLE =
  /^java\/(lang\/(String|Boolean|Character|Byte|Short|Integer|Long|Float|Double|Math)|math\/\w+|time\/(Duration|Period|Instant|Local\w+)|util\/regex\/Pattern|nio\/charset\/Charset)$/;
/** Methods that read the clock, a random source or the system properties. */
const VARIES = /^(now|random|get(Boolean|Integer|Long))$/;
const CONTAINER =
  /^java\/util\/(concurrent\/)?(Concurrent|CopyOnWrite)?(Array|Linked|(Linked)?Hash|Tree)(List|Set|Map|Deque)$/;
const FACTORY =
  /^java\/util\/(Collections\.(empty|singleton|unmodifiable|synchronized)\w*|(List|Set|Map|Optional)\.(of|ofNullable|empty|copyOf)|Arrays\.asList)$/;
const FILLS = /^(add|put)(All)?$/;
const COUNTS = /^(size|isEmpty)$/;
/** Methods that copy the contents of their argument, and do not keep the argument itself. */
const COPIES = /^(<init>|copyOf|(add|put)All)$/;

export const isImmutable = (type: string): boolean => !isReference(type) || IMMUTABLE.test(classOf(type));
export const isContainer = (className: string): boolean => CONTAINER.test(className);
export const isEmptyConstructor = (ref: MemberRef): boolean =>
  isConstructor(ref) && /^java\/lang\/(Object|Record|Enum)$/.test(ref.owner);

const isReadable = ({ kind, hasEscaped }: Value): boolean => kind === 'plain' || (kind === 'container' && !hasEscaped);

/** The arguments to put into a recipe; undefined if one cannot be reproduced. */
function taken({ name }: MemberRef, args: Value[]): Value[] | undefined {
  if (COPIES.test(name)) return args.every(isReadable) ? args.map(snapshotOf) : undefined;
  if (args.some(({ kind }) => kind === 'unknown')) return undefined;
  for (const value of args) value.holders++;
  return args;
}

function containerCall(call: InstructionOf<'member'>, [on, ...args]: Value[], isUsed: boolean): Value | undefined {
  const { name, descriptor } = call.ref;
  if (!on?.recipe || on.hasEscaped) return undefined;
  if (COUNTS.test(name)) return valueOf('plain', [snapshotOf(on), call]);
  const parts = (isConstructor(call.ref) || FILLS.test(name)) && !isUsed ? taken(call.ref, args) : undefined;
  if (!parts) return undefined;
  on.recipe.push(plain(Op.dup), ...parts, call, ...(slotSize(returnType(descriptor)) > 0 ? [plain(Op.pop)] : []));
  return valueOf('unknown');
}

/** Undefined for a call that is not understood, whose operands then escape. */
export function jdkCall(call: InstructionOf<'member'>, operands: Value[], isUsed: boolean): Value | undefined {
  const { owner, name, descriptor } = call.ref;
  const [first] = operands;
  if (owner === 'java/util/Objects' && name === 'requireNonNull') return first;
  if (call.op !== Op.invokestatic && first?.kind === 'container') return containerCall(call, operands, isUsed);
  if (FACTORY.test(`${owner}.${name}`)) {
    const parts = taken(call.ref, operands);
    const isPlain = operands.every(({ kind }) => kind === 'plain');
    return parts && valueOf(isPlain ? 'plain' : 'wrapper', [...parts, call], name.startsWith('empty') ? 1 : undefined);
  }
  const isPure = IMMUTABLE.test(owner) && !VARIES.test(name) && isImmutable(returnType(descriptor));
  return isPure && !isConstructor(call.ref) && !operands.some(isOwn) ? computed(call, operands) : undefined;
}
