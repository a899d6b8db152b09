// Descriptors (JVMS 4.3) and class names (JVMS 4.2).

export const OBJECT = 'java/lang/Object';
export const THREAD = 'java/lang/Thread';
export const OBJECT_TYPE = 'Ljava/lang/Object;';

export const isMethodDescriptor = (descriptor: string): boolean => descriptor.startsWith('(');

export function parameterTypes(descriptor: string): string[] {
  return descriptor.slice(1, descriptor.indexOf(')')).match(/\[*(?:L[^;]*;|[A-Z])/g) ?? [];
}
export const returnType = (descriptor: string): string => descriptor.slice(descriptor.indexOf(')') + 1);
export const methodDescriptor = (parameters: string[], result: string): string => `(${parameters.join('')})${result}`;

export const isReference = (type: string): boolean => type.length > 1;
export const slotSize = (type: string): number => (type === 'V' ? 0 : type === 'J' || type === 'D' ? 2 : 1);
export const slotCount = (types: string[]): number => types.reduce((sum, type) => sum + slotSize(type), 0);

/** An array class is named by its descriptor. */
export const typeOf = (className: string): string => (className.startsWith('[') ? className : `L${className};`);
export const classOf = (type: string): string => (type.startsWith('L') ? type.slice(1, -1) : type);

export const packageOf = (className: string): string => className.slice(0, Math.max(0, className.lastIndexOf('/')));
export const binaryName = (className: string): string => className.replaceAll('/', '.');
export const internalName = (className: string): string => className.replaceAll('.', '/');
export const withoutPackage = (className: string): string => className.slice(className.lastIndexOf('/') + 1);

/** Goes by the name alone, for a class whose file is not at hand. */
export const likelyTopLevel = (className: string): string => className.replace(/(?<=[^/$])\$[^/]*$/, '');

/** The identifier that a file has to mention in order to name the class. */
export const simpleName = (className: string): string =>
  withoutReplacements(withoutPackage(className)).replace(/^.*\$\d*(?=.)/, '');

/** The name of a replacement class ends in this text and a number. */
export const REPLACEMENT_MARK = '$HotSwapped';
/** Puts a name or a descriptor back into the source's names. */
export const withoutReplacements = (text: string): string => text.replace(/\$HotSwapped\d+/g, '');
