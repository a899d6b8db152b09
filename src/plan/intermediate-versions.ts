// HotSpot sets a breakpoint in every earlier version of a method that it takes to be the same. After a redefinition
// that leaves no method of the class as it was, it forgets to look at those versions. A breakpoint then runs the old
// version's instruction in the new code, and the JVM crashes. So those versions are first retired, in steps that
// each leave a method as it was.
import { fingerprint } from '../classfile/fingerprint';
import { type ClassModel, findMember, type Method } from '../classfile/model';
import { Op } from '../classfile/opcodes';
import { readClass, readOnDemand } from '../classfile/read-class';
import { writeClass } from '../classfile/write-class';

function padded(method: Method): Method {
  const { code } = method;
  return { ...method, code: code && { ...code, instructions: [{ kind: 'plain', op: Op.nop }, ...code.instructions] } };
}

const withPadding = (type: ClassModel, count: number): Buffer =>
  writeClass({ ...type, methods: type.methods.map((method, at) => (at < count ? padded(method) : method)) });

/** The versions to pass through between `from` and `to`. They behave like `from`. Mostly there are none. */
export function intermediateVersions(from: Buffer, to: Buffer): Buffer[] {
  const { methods } = readOnDemand(from);
  if (methods.length === 0) return [];
  const next = readOnDemand(to).methods;
  const keepsOne = methods.some((method) => {
    const twin = findMember(next, method);
    return !twin || fingerprint(twin) === fingerprint(method);
  });
  // A lone method cannot be changed apart from the others, so it never gets two versions that are the same.
  if (methods.length === 1) return keepsOne && methods[0]?.code ? [withPadding(readClass(from), 1)] : [];
  return keepsOne ? [] : [1, methods.length].map((count) => withPadding(readClass(from), count));
}
