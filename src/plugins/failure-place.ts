// Finds the place in the saved files that a plug-in's failure is about.
import type { Member } from '../classfile/model';
import { binaryName, simpleName } from '../classfile/names';
import { at, type Where } from '../diagnostics/diagnostic';
import type { RemoteError } from '../jvm/remote/remote';
import { annotationsOf, type ClassChange, isRedeclared } from './changes';
import type { Change } from './plugin';
import type { Place } from './result';

/** The member that a message writes as `Cats.findByName(` or `Cats#list(`. An edited overload is preferred. */
function qualifiedIn(text: string, { name, members, after }: ClassChange): Member | undefined {
  const named = [...text.matchAll(/([\p{L}\p{N}_]+)[.#]([\p{L}\p{N}_$]+)\(/gu)].flatMap(([, owner, member]) =>
    owner === simpleName(name) ? member : [],
  );
  return [...members, ...(after?.methods ?? [])].find((member) => named.includes(member.name));
}

/** The edited member that a message writes as `field 'cats'`, `method 'tick'` or `constructor parameter 0`. */
function quotedIn(text: string, { members }: ClassChange): Member | undefined {
  return members.find(({ name, descriptor }) =>
    text.includes(
      name === '<init>' ? 'constructor parameter' : `${descriptor.startsWith('(') ? 'method' : 'field'} '${name}'`,
    ),
  );
}

/** The innermost line of an edited class on the way to the exception. */
function thrownIn(frames: string[], classes: ClassChange[]): Where | undefined {
  for (const [className, line] of frames.map((frame) => frame.split(':'))) {
    const owner = classes.find(({ name }) => binaryName(name) === className);
    if (owner && Number(line) > 0) return at(owner.name, undefined, Number(line));
  }
  return undefined;
}

function memberNamed({ message, wrappers }: RemoteError, classes: ClassChange[]): Where | undefined {
  for (const text of [message, ...wrappers]) {
    for (const search of [qualifiedIn, quotedIn]) {
      const found = classes.flatMap((change) => {
        const member = search(text, change);
        return member ? [{ isEdited: change.members.includes(member), where: at(change.name, member) }] : [];
      });
      const edited = found.filter(({ isEdited }) => isEdited);
      // A bare name that fits several classes tells nothing.
      if (search === qualifiedIn ? found.length > 0 : found.length === 1) return (edited[0] ?? found[0])?.where;
    }
  }
  return undefined;
}

/** Prefers the resource, line or member that the failure names, then a class that it names, then any edited class. */
export function placeOfFailure({ classes, resources }: Change, error: RemoteError): Place {
  const { message, frames, file } = error;
  if (file) return { path: file };
  const present = classes.filter(({ after }) => after);
  const isNamed = ({ name }: ClassChange): boolean =>
    [message, ...frames].some((text) => text.includes(binaryName(name)));
  const annotated = present.filter((change) => isRedeclared(change) && annotationsOf(change.after));
  const suspect = present.find(isNamed) ?? annotated[0] ?? present[0] ?? classes[0];
  if (!suspect && resources[0]) return { path: resources[0].path };
  return thrownIn(frames, present) ?? memberNamed(error, present) ?? at(suspect?.name ?? '');
}

/** For a problem that belongs to the save as a whole. */
export function firstPlaceIn({ classes, resources: [resource] }: Change): Place {
  const present = classes.find(({ after }) => after);
  return !present && resource ? { path: resource.path } : { className: present?.name ?? '' };
}
