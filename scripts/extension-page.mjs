// The extension's page in the editor follows no link to a file of the package, so the manual's pages come after the
// README there. It shows only pictures from an https address, so without a repository it points to the walkthrough's.
import { readFileSync } from 'node:fs';
import { join, posix } from 'node:path';

const LINK = /(!?)\[([^\]]*)\]\(([^)\s]+)\)/g;
const IN_PLACE_OF_A_PICTURE =
  'For pictures, run **Welcome: Open Walkthrough** and choose **Get started with JVM Hot Swap**.';
// The editor gives each heading an id of its own, which these must not meet.
const anchorOf = (file, heading = '') => `${posix.basename(file, '.md').toLowerCase()}--${heading}`;
const slugOf = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-');

export function extensionPage(root, repository) {
  const read = (file) => readFileSync(join(root, file));
  const home = (repository?.url ?? repository)?.replace(/^git\+|\.git$/g, '');
  const manual = [...`${read('README.md')}`.matchAll(/\]\((docs\/[\w-]+\.md)\)/g)].map(([, file]) => file);
  // In the order of the README's table, which names them last.
  const pages = ['README.md', ...[...new Set(manual.reverse())].reverse()];
  const relink = (page) => (whole, picture, text, target) => {
    if (/^\w+:/.test(target)) return whole;
    const [path, heading] = target.split('#');
    const file = path ? posix.join(posix.dirname(page), path) : page;
    if (picture) return home ? `![${text}](${home}/raw/HEAD/${file})` : IN_PLACE_OF_A_PICTURE;
    return pages.includes(file) ? `[${text}](#${anchorOf(file, heading)})` : text;
  };
  const mark = (page) => (whole, level, title) =>
    `<div id="${anchorOf(page, level === '#' ? '' : slugOf(title))}"></div>\n\n${whole}`;
  const convert = (page) =>
    `${read(page)}`
      .split(/(^```[^]*?^```)/m)
      .map((part, at) => (at % 2 ? part : part.replace(/^(#+) (.*)$/gm, mark(page)).replace(LINK, relink(page))))
      .join('');
  return pages.map(convert).join('\n');
}
