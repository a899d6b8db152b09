// Makes each EnumMap and EnumSet catch up with its enum's constants when it is next used, so that no reload has to find
// them on the heap. HotSwapEnums.java is the other end.
import { type Instruction, isConstructor, isStatic, selectorOf } from '../../classfile/model';
import { OBJECT_TYPE } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import { load, loadThis, use } from '../emit';
import { runtimeCall } from '../runtime-calls';
import type { ClassPatch, InMethod } from './patching';

const CLASS = 'Ljava/lang/Class;';
const FOLLOW = runtimeCall('Enums', 'follow', `(${OBJECT_TYPE}${CLASS}[${OBJECT_TYPE})V`);
const FOLLOW_OTHER = runtimeCall('Enums', 'followOther', `(${OBJECT_TYPE})V`);
/** These look into the fields of their argument. */
const BULK = /^(equals|(put|add|remove|retain|contains)All)\(L/;

function patchOf(name: string, typeField: string, universeField: string): ClassPatch {
  const read = (field: string, descriptor: string): Instruction[] => [
    loadThis(),
    use(Op.getfield, { owner: name, name: field, descriptor, isInterface: false }),
  ];
  const follow = [loadThis(), ...read(typeField, CLASS), ...read(universeField, '[Ljava/lang/Enum;'), FOLLOW];
  const everyMethod: InMethod = (method, instructions) =>
    isStatic(method) || isConstructor(method)
      ? undefined
      : [...follow, ...(BULK.test(selectorOf(method)) ? [load(OBJECT_TYPE, 1), FOLLOW_OTHER] : []), ...instructions];
  // Naming the two reads has a JDK with other fields found out.
  return { name, everyMethod, reads: { [typeField]: (step) => [step], [universeField]: (step) => [step] } };
}

export const ENUM_PATCHES: ClassPatch[] = [
  patchOf('java/util/EnumMap', 'keyType', 'keyUniverse'),
  patchOf('java/util/RegularEnumSet', 'elementType', 'universe'),
  patchOf('java/util/JumboEnumSet', 'elementType', 'universe'),
];
