// JVMs that can change the shape of a loaded class: JetBrains Runtime and DCEVM.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Jdk } from '../project/jdk';
import type { InvokeThread } from './invoke-thread';
import type { Jvm } from './jvm';

const FLAGS = /(^\[|, )(-XX:\+AllowEnhancedClassRedefinition|-XXaltjvm=dcevm)(, |]$)/;

/** The option that turns on enhanced redefinition, if the JDK has it. JetBrains Runtime needs G1 or Serial for it. */
export function enhancingFlags({ home, version }: Pick<Jdk, 'home' | 'version'>, vmArgs: string[]): string[] {
  if (vmArgs.some((arg) => /EnhancedClassRedefinition|altjvm|Use(Z|Shenandoah|Parallel|Epsilon)GC/.test(arg)))
    return [];
  const release = existsSync(join(home, 'release')) ? readFileSync(join(home, 'release'), 'utf8') : '';
  if (version >= 17 && /^IMPLEMENTOR="JetBrains/m.test(release)) return ['-XX:+AllowEnhancedClassRedefinition'];
  const places = ['lib', 'bin', join('jre', 'bin'), join('jre', 'lib', 'amd64')];
  return places.some((place) => existsSync(join(home, place, 'dcevm'))) ? ['-XXaltjvm=dcevm'] : [];
}

export async function isEnhanced(jvm: Jvm, invokeThread: InvokeThread): Promise<boolean> {
  if (jvm.name.includes('Dynamic Code Evolution')) return true;
  if (!jvm.can.useModules) return false;
  const invoker = await invokeThread.acquire();
  const list = await invoker.callForObject('jdk/internal/misc/VM', 'getRuntimeArguments');
  const text = await invoker.callForText('java/util/Arrays', 'toString([Ljava/lang/Object;)Ljava/lang/String;', list);
  return FLAGS.test(text ?? '');
}
