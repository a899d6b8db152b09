import { namesInJar } from '../jar';

const SERVICE = 'META-INF/services/javax.annotation.processing.Processor';

const offersProcessor = (jar: string): boolean => namesInJar(jar).includes(SERVICE);

/** Without a processor path, javac looks for processors on the class path. Gives that path if there are any. */
export function processorsOn(classPath: string[], known = new Map<string, boolean>()): string[] | undefined {
  const offers = (jar: string): boolean => known.get(jar) ?? !!known.set(jar, offersProcessor(jar)).get(jar);
  return classPath.some((entry) => entry.endsWith('.jar') && offers(entry)) ? classPath : undefined;
}
