// The class that the JDK makes for a lambda casts its arguments and its result. Where one is an emulated interface, the
// lambda is declared with wider types, and a bridge does the casting.
import type { CallSite, Handle } from '../../classfile/model';
import { isReference, methodDescriptor, parameterTypes, returnType } from '../../classfile/names';
import { erasing, mentions } from './type-tests';

export interface Signature {
  takes: string[];
  gives: string;
}

export const isLambdaSite = ({ bootstrap }: CallSite): boolean =>
  bootstrap.method.ref.owner === 'java/lang/invoke/LambdaMetafactory';

/** Its interface's erased method, the method that implements it, and the types that the source gives it. */
export function partsOf({ bootstrap }: CallSite): { erased: string; handle: Handle; declared: string } | undefined {
  const [erased, handle, declared] = bootstrap.args;
  return erased?.kind === 'methodType' && handle?.kind === 'handle' && declared?.kind === 'methodType'
    ? { erased: erased.descriptor, handle, declared: declared.descriptor }
    : undefined;
}

export function castsTo(emulated: string[], site: CallSite): boolean {
  const parts = emulated.length > 0 && isLambdaSite(site) && partsOf(site);
  return !!parts && mentions(emulated, `${parts.declared}${parts.handle.ref.descriptor}L${parts.handle.ref.owner};`);
}

/** The site with wider types, and the signature for its bridge. `own` is that of the method which implements it. */
export function widenedLambda(
  emulated: string[],
  site: CallSite,
  own: Signature,
): { site: CallSite; bridge: Signature } {
  const { erased = '()V', declared = '()V' } = partsOf(site) ?? {};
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
  const descriptor = methodDescriptor(
    passed.map(({ type }) => type),
    result,
  );
  const bootstrap = { ...site.bootstrap, args: site.bootstrap.args.with(2, { kind: 'methodType', descriptor }) };
  return {
    site: { ...site, descriptor: methodDescriptor(captured, returnType(site.descriptor)), bootstrap },
    bridge: { takes, gives: isEmulatedResult && isReference(own.gives) ? result : own.gives },
  };
}
