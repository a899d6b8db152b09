// Makes each EnumMap and EnumSet catch up with its enum's constants when it is next used, so that no reload has to find
// them on the heap. HotSwapEnums.java is the other end.
import { isConstructor, isStatic, selectorOf } from '../../classfile/model';
import { OBJECT_TYPE } from '../../classfile/names';
import { getField, load, loadThis } from '../emit';
import { runtimeCall } from '../runtime-calls';
import type { ClassPatch, InMethod } from './patching';

const CLASS = 'Ljava/lang/Class;';
const FOLLOW = runtimeCall('Enums', 'follow', `(${OBJECT_TYPE}${CLASS}[${OBJECT_TYPE})V`);
const FOLLOW_OTHER = runtimeCall('Enums', 'followOther', `(${OBJECT_TYPE})V`);
/** The bulk operations, which read the fields of their argument directly. */
const BULK = /^(equals|(put|add|remove|retain|contains)All)\(L/;

function patchOf(name: string, typeField: string, universeField: string): ClassPatch {
  const universe = getField(name, universeField, '[Ljava/lang/Enum;');
  const follow = [loadThis(), loadThis(), getField(name, typeField, CLASS), loadThis(), universe, FOLLOW];
  const everyMethod: InMethod = (method, instructions) =>
    isStatic(method) || isConstructor(method)
      ? undefined
      : [...follow, ...(BULK.test(selectorOf(method)) ? [load(OBJECT_TYPE, 1), FOLLOW_OTHER] : []), ...instructions];
  // The two reads are named only to detect a JDK that has other fields.
  return { name, everyMethod, reads: { [typeField]: (step) => [step], [universeField]: (step) => [step] } };
}

export const ENUM_PATCHES: ClassPatch[] = [
  patchOf('java/util/EnumMap', 'keyType', 'keyUniverse'),
  patchOf('java/util/RegularEnumSet', 'elementType', 'universe'),
  patchOf('java/util/JumboEnumSet', 'elementType', 'universe'),
];
