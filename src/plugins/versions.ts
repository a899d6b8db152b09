// Tells a library version that a plug-in cannot work with from an edit that the library rejects.
import { binaryName } from '../classfile/names';
import * as say from '../diagnostics/catalogue';
import type { Problem } from '../diagnostics/diagnostic';
import { RUNTIME_PREFIX } from '../graft/runtime-calls';
import type { Remote, RemoteError } from '../jvm/remote/remote';
import type { Plugin } from './plugin';

/** HotSwapRemote.java throws these when a member or a class that we name does not exist. */
const MISSING = /^java\.lang\.(NoSuch(Method|Field)Exception: |NullPointerException: nothing to (new|\w+Static) )/;
/** A user's plug-in is compiled against its library, so there the JVM throws. */
const UNLINKED = /^java\.lang\.(NoSuch(Method|Field)|NoClassDefFound)Error: /;

/** By the name of the jar, since many manifests have no version. */
async function versionOf({ detect = [] }: Plugin, program: Remote): Promise<string | undefined> {
  const [name = ''] = detect.filter((className) => program.hasLoaded(className));
  const jar = program.type(name).call('getProtectionDomain').call('getCodeSource').call('getLocation');
  const url = await jar
    .call('toString')
    .text()
    .catch(() => '');
  return /-(\d+\.[^/]*)\.jar[!/]*$/.exec(url)?.[1];
}

/** A warning if the failure means that an untested version lacks something that the plug-in calls. */
export async function unsupportedVersion(
  plugin: Plugin,
  program: Remote,
  { message, frames: [thrower = ''] }: RemoteError,
): Promise<Problem | undefined> {
  const { id, testedVersions } = plugin;
  const isMissing = UNLINKED.test(message) || (MISSING.test(message) && thrower.startsWith(binaryName(RUNTIME_PREFIX)));
  if (!isMissing || !testedVersions) return undefined;
  const version = await versionOf(plugin, program);
  const isTested = testedVersions.some((tested) => `${version}.`.replace('-', '.').startsWith(`${tested}.`));
  return isTested ? undefined : say.versionUnsupported(id, version, testedVersions, message);
}
