// A class that an annotation processor generates counts as a class of the file that it was generated for.
import { basename } from 'node:path';
import { withoutPackage } from '../classfile/names';
import { Skim } from '../classfile/skim';

/** javac does not tell which file that is, but processors name their classes after it: CarMapperImpl, AutoValue_Car. */
export function generatorOf(className: string, paths: string[]): string | undefined {
  const name = withoutPackage(className);
  const stem = (path: string): string => basename(path, '.java');
  return paths.filter((path) => name.includes(stem(path))).sort((a, b) => stem(b).length - stem(a).length)[0];
}

export function isGenerated(bytes: Buffer, path: string): boolean {
  const { sourceFile } = new Skim(bytes);
  return sourceFile !== undefined && sourceFile !== basename(path);
}
