// The class that the JDK makes for a lambda casts its arguments and its result. Where one is an emulated interface, the
// lambda is declared with wider types, and a bridge does the casting.
import type { CallSite } from '../../classfile/model';
import { isReference, methodDescriptor, parameterTypes, returnType } from '../../classfile/names';
import { erasing, type Lambda, mentions } from '../../graft/instructions';

export interface Signature {
  takes: string[];
  gives: string;
}

export const castsTo = (emulated: string[], { declared, handle: { ref } }: Lambda): boolean =>
  mentions(emulated, `${declared}${ref.descriptor}L${ref.owner};`);

/** The call site with wider types, and the signature of its bridge. `own` is that of the implementing method. */
export function widenedLambda(
  emulated: string[],
  { site, erased, declared }: Lambda,
  own: Signature,
): { site: CallSite; bridge: Signature } {
  const captured = parameterTypes(site.descriptor).map((type) => erasing(emulated, type));
  const passed = parameterTypes(declared).map((type, at) => {
    const isEmulated = mentions(emulated, type + own.takes[captured.length + at]);
    return { isEmulated, type: isEmulated ? (parameterTypes(erased)[at] ?? type) : type };
  });
  const isEmulatedResult = isReference(returnType(erased)) && mentions(emulated, returnType(declared) + own.gives);
  const result = returnType(isEmulatedResult ? erased : declared);
  const takes = own.takes.map((type, at) => {
    const argument = passed[at - captured.length];
    return argument ? (argument.isEmulated ? argument.type : type) : (captured[at] ?? type);
  });
  const passedTypes = passed.map(({ type }) => type);
  const descriptor = methodDescriptor(passedTypes, result);
  const bootstrap = { ...site.bootstrap, args: site.bootstrap.args.with(2, { kind: 'methodType', descriptor }) };
  return {
    site: { ...site, descriptor: methodDescriptor(captured, returnType(site.descriptor)), bootstrap },
    bridge: { takes, gives: isEmulatedResult && isReference(own.gives) ? result : own.gives },
  };
}
