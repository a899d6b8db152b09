// The Eclipse compiler also writes class files for a source with errors. Each faulty method throws the error's text.
import { ClassFormatError } from '../classfile/bytes';
import { readClass } from '../classfile/read-class';

const MARK = 'Unresolved compilation problem';

export const hasCompileError = (classFile: Buffer, source = ''): boolean =>
  classFile.includes(MARK) && !source.includes(MARK);

export function initializerHasCompileError(classFile: Buffer): boolean {
  try {
    const methods = hasCompileError(classFile) ? readClass(classFile).methods : [];
    const code = methods.find(({ name }) => name === '<clinit>')?.code?.instructions ?? [];
    return code.some((instruction) => instruction.kind === 'member' && instruction.ref.owner === 'java/lang/Error');
  } catch (error) {
    // The compiler is still writing the file.
    if (error instanceof ClassFormatError) return false;
    throw error;
  }
}
