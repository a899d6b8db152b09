import { readFileSync } from 'node:fs';
import { unzipSync } from 'fflate';

const SERVICE = 'META-INF/services/javax.annotation.processing.Processor';

function offersProcessor(jar: string): boolean {
  try {
    return SERVICE in unzipSync(readFileSync(jar), { filter: ({ name }) => name === SERVICE });
  } catch {
    return false;
  }
}

/** Without a processor path, javac looks for processors on the class path. Gives that path if there are any. */
export function processorsOn(classPath: string[], known = new Map<string, boolean>()): string[] | undefined {
  const offers = (jar: string): boolean => known.get(jar) ?? !!known.set(jar, offersProcessor(jar)).get(jar);
  return classPath.some((entry) => entry.endsWith('.jar') && offers(entry)) ? classPath : undefined;
}
