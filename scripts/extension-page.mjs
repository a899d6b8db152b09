// The extension's page in the editor shows no picture and follows no link to a file of the package. So that page is the
// README with its pictures inside it, and with the pages of the manual after it.
import { readFileSync } from 'node:fs';
import { join, posix } from 'node:path';

const LINK = /(!?)\[([^\]]*)\]\(([^)\s]+)\)/g;
const anchorOf = (file, heading) => [posix.basename(file, '.md').toLowerCase(), heading].filter(Boolean).join('--');
const slugOf = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-');

export function extensionPage(root) {
  const read = (file) => readFileSync(join(root, file));
  const manual = [...`${read('README.md')}`.matchAll(/\]\((docs\/[\w-]+\.md)\)/g)].map(([, file]) => file);
  // In the order of the README's table, which names them last.
  const pages = ['README.md', ...[...new Set(manual.reverse())].reverse()];
  const relink = (page) => (whole, picture, text, target) => {
    if (/^\w+:/.test(target)) return whole;
    const [path, heading] = target.split('#');
    const file = path ? posix.join(posix.dirname(page), path) : page;
    if (picture)
      return `![${text}](data:image/${posix.extname(file).slice(1)};base64,${read(file).toString('base64')})`;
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
