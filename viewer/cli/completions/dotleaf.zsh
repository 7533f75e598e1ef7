#compdef dotleaf
_dotleaf() {
  local command=view
  local -a summaries=('view:read documents in the terminal (the default)' 'cat:print pages into the terminal' 'text:print a document'"'"'s text, in reading order' 'search:print the lines that hold a phrase, in files and folders' 'fb:read documents on a panel: a framebuffer or an e-paper board' 'render:write one page as a picture, at a chosen size' 'convert:convert, merge or select pages; or convert a folder' 'trace:turn scanned line art into graphic commands' 'edit:colour, correct and compose a drawing page, in the terminal' 'info:describe a document' 'verify:decode everything, and list any damage' 'salvage:copy the whole pages out of a cut or damaged .leaf file' 'completion:print a completion script for a shell')
  if ((CURRENT == 2)); then
    _describe command summaries
  elif [[ $words[2] == (view|cat|text|search|fb|render|convert|trace|edit|info|verify|salvage|completion) ]]; then
    command=$words[2]
    shift words
    ((CURRENT--))
  fi
  case $command in
    view) _arguments \
      '*-h[show this help message and exit]' \
      '*--help[show this help message and exit]' \
      '*:argument:_files' \
      '*--page[start here, not where you left off]:value: ' \
      '*--text[read as text, as in a terminal without graphics]' \
      '*--graphics[how to draw (default\: auto, the best that the terminal has)]:value:(auto kitty sixel iterm2 blocks braille)' \
      '*--language[of scans, for OCR, such as deu+eng (default\: eng)]:value: ' \
      '*--no-config[ignore dotleaf/config.toml]' \
      '*--synctex[go to a line of TeX, in the reader that has the file open if there is one]:value: ' \
      '*--editor[opens {file} at {line} beside the reader (default\: $EDITOR, in this terminal)]:value: ' \
      '*--fit-to[what fills the screen; reflow sets the text in new lines; panels is for comics]:value:(page width content columns reflow panels)' \
      '*--split[make two pages of each spread]' \
      '*--direction[the order of columns and of a spread'"'"'s halves (default\: auto)]:value:(auto ltr rtl)' \
      '*--webtoon[join the pages into one strip, and cut it between panels]' \
      '*--uniform-crop[crop the margins, and show all pages at one scale]' \
      '*--text-size[in pixels, or as 10pt (default\: 10pt if the ppi is known, else 18)]:value: ' \
      '*--ppi[the display'"'"'s pixels to the inch (default\: the panel'"'"'s own)]:value: ' \
      '*--margin[in pixels, or as 4mm]:value: ' \
      '*--line-spacing[times the usual distance between lines]:value: ' \
      '*--justify[make the lines equally long]' \
      '*--by-page[reflow each page by itself, with its heads and hyphens]' \
      '*--two-pages[show pages side by side, after the cover]' \
      '*--method[how to scale (default\: auto, whatever reads best)]:value:(auto area sample weighted nearest nearest-weighted dct line-width)' \
      '*--levels[greys (default\: 256, or what the display has)]:value:(2 4 8 16 256)' \
      '*--dither[how to reach them (default\: auto; none rounds)]:value:(auto none ordered blue-noise diffusion pattern independent conditional conditional-carry)' \
      '*--cell[group halftone dots N×N (default\: by --dither)]:value: ' \
      '*--seed[for the random halftones (default\: 0)]:value: ' \
      '*--gray[show colour as grey]' \
      '*--grey[show colour as grey]' \
      '*--palette[colour inks\: black-white-red, black-white-yellow, four-colour, spectra6, seven-colour, or a list such as '"'"'#000,#fff,#f00'"'"']:value: ' \
      '*--night[light on dark, but not photographs]' \
      '*--invert[the negative]' \
      '*--gamma[above 1 darkens the mid-tones]:value: ' \
      '*--rotate[degrees clockwise; auto turns each scan upright]:value:(0 90 180 270 auto)' \
      '*--darken[thicken strokes (alone\: 0.5)]' \
      '*--whiten[make grey paper white]' \
      '*--crop[cut off blank margins]' \
      '*--deskew[level the lines of a crooked scan]' \
      '*--dewarp[flatten a curled or photographed page]' \
      '*--clean[turn upright, deskew, dewarp, and remove borders, shadows, specks and show-through]' \
      '*--password[for an encrypted PDF]:value: ' \
      '*--font[a BDF, PCF, TrueType or OpenType font for SVG text, tried before installed fonts]:value:_files' \
      '*--limit[change a limit\: pixels, pages, commands, nesting, decompressed]:value: ' ;;
    cat) _arguments \
      '*-h[show this help message and exit]' \
      '*--help[show this help message and exit]' \
      '*:argument:_files' \
      '*--pages[these pages, in this order; 9- runs to the end (default\: all)]:value: ' \
      '*--graphics[how to draw (default\: auto, the best that the terminal has)]:value:(auto kitty sixel iterm2 blocks braille)' \
      '*--fit[in pixels, of which a cell has 1x2 with blocks and 2x4 with braille (default\: the terminal)]:value: ' \
      '*--method[how to scale (default\: auto, whatever reads best)]:value:(auto area sample weighted nearest nearest-weighted dct line-width)' \
      '*--levels[greys (default\: 256, or what the display has)]:value:(2 4 8 16 256)' \
      '*--dither[how to reach them (default\: auto; none rounds)]:value:(auto none ordered blue-noise diffusion pattern independent conditional conditional-carry)' \
      '*--cell[group halftone dots N×N (default\: by --dither)]:value: ' \
      '*--seed[for the random halftones (default\: 0)]:value: ' \
      '*--gray[show colour as grey]' \
      '*--grey[show colour as grey]' \
      '*--palette[colour inks\: black-white-red, black-white-yellow, four-colour, spectra6, seven-colour, or a list such as '"'"'#000,#fff,#f00'"'"']:value: ' \
      '*--night[light on dark, but not photographs]' \
      '*--invert[the negative]' \
      '*--gamma[above 1 darkens the mid-tones]:value: ' \
      '*--rotate[degrees clockwise; auto turns each scan upright]:value:(0 90 180 270 auto)' \
      '*--darken[thicken strokes (alone\: 0.5)]' \
      '*--whiten[make grey paper white]' \
      '*--crop[cut off blank margins]' \
      '*--deskew[level the lines of a crooked scan]' \
      '*--dewarp[flatten a curled or photographed page]' \
      '*--clean[turn upright, deskew, dewarp, and remove borders, shadows, specks and show-through]' \
      '*--password[for an encrypted PDF]:value: ' \
      '*--font[a BDF, PCF, TrueType or OpenType font for SVG text, tried before installed fonts]:value:_files' \
      '*--limit[change a limit\: pixels, pages, commands, nesting, decompressed]:value: ' ;;
    text) _arguments \
      '*-h[show this help message and exit]' \
      '*--help[show this help message and exit]' \
      '*:argument:_files' \
      '*--pages[these pages, in this order; 9- runs to the end (default\: all)]:value: ' \
      '*--width[wrap paragraphs to this (default\: the terminal'"'"'s, up to 100; else 80)]:value: ' \
      '*--ocr[read the pages that have no text, by Tesseract]' \
      '*--language[such as deu+eng (default\: eng); implies --ocr]:value: ' \
      '*--password[for an encrypted PDF]:value: ' \
      '*--font[a BDF, PCF, TrueType or OpenType font for SVG text, tried before installed fonts]:value:_files' \
      '*--limit[change a limit\: pixels, pages, commands, nesting, decompressed]:value: ' ;;
    search) _arguments \
      '*-h[show this help message and exit]' \
      '*--help[show this help message and exit]' \
      '*:argument:_files' \
      '*:argument:_files' \
      '*--word[match whole words only]' \
      '*--json[print a JSON object on a line for each match]' \
      '*--ocr[also search the pages that have no text, by Tesseract]' \
      '*--language[such as deu+eng (default\: eng); implies --ocr]:value: ' \
      '*--password[for an encrypted PDF]:value: ' \
      '*--font[a BDF, PCF, TrueType or OpenType font for SVG text, tried before installed fonts]:value:_files' \
      '*--limit[change a limit\: pixels, pages, commands, nesting, decompressed]:value: ' ;;
    fb) _arguments \
      '*-h[show this help message and exit]' \
      '*--help[show this help message and exit]' \
      '*:argument:_files' \
      '*--page[start at this page]:value: ' \
      '*--once[draw one page and exit]' \
      '*--device[(default\: $FRAMEBUFFER, /dev/fb0, or a /dev/dri/card*)]:value:_files' \
      '*--panel[inky, it8951, fbink, or a name that list prints]:value: ' \
      '*--vcom[for it8951\: as on the cable, such as -1.58]:value: ' \
      '*--mirror[for it8951 (default\: yes on the 10.3" panel)]:value:(yes no)' \
      '*--no-quick-refresh[refresh e-paper in full every time]' \
      '*--geometry[override the driver'"'"'s size, or describe a file]:value: ' \
      '*--stride[distance between rows]:value: ' \
      '*--pixel-format[overrides the driver'"'"'s\: mono1, gray2, gray4, gray8, rgb565, bgr565, rgb565be, rgb888, bgr888, xrgb8888, xbgr8888]:value:(mono1 gray2 gray4 gray8 rgb565 bgr565 rgb565be rgb888 bgr888 xrgb8888 xbgr8888)' \
      '*--bit-order[below 8 bits, which end of a byte holds the leftmost pixel (default\: msb)]:value:(msb lsb)' \
      '*--no-console[do not put a console in graphics mode]' \
      '*--slideshow[turn pages in a loop]:value: ' \
      '*--full-refresh[full refresh every N pages]:value: ' \
      '*--library[the folder of books (default\: that of the first file)]:value:_files' \
      '*--no-indicator[hide the status line]' \
      '*--no-resume[neither use nor save the last position]' \
      '*--input[an evdev device for buttons or taps, or none (default\: all suitable ones)]:value:_files' \
      '*--key[such as KEY_F1=zoom_in]:value: ' \
      '*--touch-rotate[for taps (default\: as --rotate)]:value:(0 90 180 270)' \
      '*--fit-to[what fills the screen; reflow sets the text in new lines; panels is for comics]:value:(page width content columns reflow panels)' \
      '*--split[make two pages of each spread]' \
      '*--direction[the order of columns and of a spread'"'"'s halves (default\: auto)]:value:(auto ltr rtl)' \
      '*--webtoon[join the pages into one strip, and cut it between panels]' \
      '*--uniform-crop[crop the margins, and show all pages at one scale]' \
      '*--text-size[in pixels, or as 10pt (default\: 10pt if the ppi is known, else 18)]:value: ' \
      '*--ppi[the display'"'"'s pixels to the inch (default\: the panel'"'"'s own)]:value: ' \
      '*--margin[in pixels, or as 4mm]:value: ' \
      '*--line-spacing[times the usual distance between lines]:value: ' \
      '*--justify[make the lines equally long]' \
      '*--by-page[reflow each page by itself, with its heads and hyphens]' \
      '*--two-pages[show pages side by side, after the cover]' \
      '*--method[how to scale (default\: auto, whatever reads best)]:value:(auto area sample weighted nearest nearest-weighted dct line-width)' \
      '*--levels[greys (default\: 256, or what the display has)]:value:(2 4 8 16 256)' \
      '*--dither[how to reach them (default\: auto; none rounds)]:value:(auto none ordered blue-noise diffusion pattern independent conditional conditional-carry)' \
      '*--cell[group halftone dots N×N (default\: by --dither)]:value: ' \
      '*--seed[for the random halftones (default\: 0)]:value: ' \
      '*--gray[show colour as grey]' \
      '*--grey[show colour as grey]' \
      '*--palette[colour inks\: black-white-red, black-white-yellow, four-colour, spectra6, seven-colour, or a list such as '"'"'#000,#fff,#f00'"'"']:value: ' \
      '*--night[light on dark, but not photographs]' \
      '*--invert[the negative]' \
      '*--gamma[above 1 darkens the mid-tones]:value: ' \
      '*--rotate[degrees clockwise; auto turns each scan upright]:value:(0 90 180 270 auto)' \
      '*--darken[thicken strokes (alone\: 0.5)]' \
      '*--whiten[make grey paper white]' \
      '*--crop[cut off blank margins]' \
      '*--deskew[level the lines of a crooked scan]' \
      '*--dewarp[flatten a curled or photographed page]' \
      '*--clean[turn upright, deskew, dewarp, and remove borders, shadows, specks and show-through]' \
      '*--password[for an encrypted PDF]:value: ' \
      '*--font[a BDF, PCF, TrueType or OpenType font for SVG text, tried before installed fonts]:value:_files' \
      '*--limit[change a limit\: pixels, pages, commands, nesting, decompressed]:value: ' \
      '*--no-config[ignore dotleaf/config.toml]' ;;
    render) _arguments \
      '*-h[show this help message and exit]' \
      '*--help[show this help message and exit]' \
      '*:argument:_files' \
      '*-o[a picture such as page.png, or page.bin or page.h; - is standard output]:value:_files' \
      '*--output[a picture such as page.png, or page.bin or page.h; - is standard output]:value:_files' \
      '*--page[(default\: 1)]:value: ' \
      '*--window[only this part of the scaled page]:value: ' \
      '*--level[scale from this stored level; 0 is the full page]:value: ' \
      '*--size[exactly this size]:value: ' \
      '*--fit[as large as fits, keeping the page'"'"'s shape]:value: ' \
      '*--dpi[this many pixels to the inch]:value: ' \
      '*--scale[this many times the page'"'"'s own size]:value: ' \
      '*--method[how to scale (default\: auto, whatever reads best)]:value:(auto area sample weighted nearest nearest-weighted dct line-width)' \
      '*--levels[greys (default\: 256, or what the display has)]:value:(2 4 8 16 256)' \
      '*--dither[how to reach them (default\: auto; none rounds)]:value:(auto none ordered blue-noise diffusion pattern independent conditional conditional-carry)' \
      '*--cell[group halftone dots N×N (default\: by --dither)]:value: ' \
      '*--seed[for the random halftones (default\: 0)]:value: ' \
      '*--gray[show colour as grey]' \
      '*--grey[show colour as grey]' \
      '*--palette[colour inks\: black-white-red, black-white-yellow, four-colour, spectra6, seven-colour, or a list such as '"'"'#000,#fff,#f00'"'"']:value: ' \
      '*--night[light on dark, but not photographs]' \
      '*--invert[the negative]' \
      '*--gamma[above 1 darkens the mid-tones]:value: ' \
      '*--rotate[degrees clockwise; auto turns each scan upright]:value:(0 90 180 270 auto)' \
      '*--darken[thicken strokes (alone\: 0.5)]' \
      '*--whiten[make grey paper white]' \
      '*--crop[cut off blank margins]' \
      '*--deskew[level the lines of a crooked scan]' \
      '*--dewarp[flatten a curled or photographed page]' \
      '*--clean[turn upright, deskew, dewarp, and remove borders, shadows, specks and show-through]' \
      '*--panel[size, rotation, inks and depth for a device; `--panel list` prints the names]:value: ' \
      '*--pad[fill out to exactly the size of --fit]' \
      '*--depth[bits for each pixel of a PNG or BMP]:value:(1 2 4 8)' \
      '*--pixel-format[for .bin and .h\: mono1, gray2, gray4, gray8, rgb565, bgr565, rgb565be, rgb888, bgr888, xrgb8888, xbgr8888]:value:(mono1 gray2 gray4 gray8 rgb565 bgr565 rgb565be rgb888 bgr888 xrgb8888 xbgr8888)' \
      '*--bit-order[below 8 bits, which end of a byte holds the leftmost pixel (default\: msb)]:value:(msb lsb)' \
      '*--password[for an encrypted PDF]:value: ' \
      '*--font[a BDF, PCF, TrueType or OpenType font for SVG text, tried before installed fonts]:value:_files' \
      '*--limit[change a limit\: pixels, pages, commands, nesting, decompressed]:value: ' ;;
    convert) _arguments \
      '*-h[show this help message and exit]' \
      '*--help[show this help message and exit]' \
      '*:argument:_files' \
      '*-o[its extension names the format; - is standard output; a folder for a batch]:value:_files' \
      '*--output[its extension names the format; - is standard output; a folder for a batch]:value:_files' \
      '*--pages[these pages, in this order; 9- runs to the end (default\: all)]:value: ' \
      '*--to[the format; with a folder, converts each file in it (leaf, tif, tiff, png, jpg, jpeg, webp, bmp, pbm, pgm, ppm, pnm, xtc, xtch, epub, kepub.epub, kepub, cbz, pdf, html, htm, xhtml, md, markdown, txt, text, svg, svgz, jbg, jbig)]:value:(leaf tif tiff png jpg jpeg webp bmp pbm pgm ppm pnm xtc xtch epub kepub.epub kepub cbz pdf html htm xhtml md markdown txt text svg svgz jbg jbig)' \
      '*--codec[small (default); fast turns pages quickest; layered is JBIG, which dotleaf 0.1 opens]:value:(small fast layered)' \
      '*--pyramid[add reduced levels to a TIFF]' \
      '*--title[instead of the first input'"'"'s]:value: ' \
      '*-j[work on N at once]:value: ' \
      '*--jobs[work on N at once]:value: ' \
      '*--force[in a batch, convert again what is already done]' \
      '*--keep-damaged[keep a damaged page as it shows, and warn]' \
      '*--size[exactly this size]:value: ' \
      '*--fit[as large as fits, keeping the page'"'"'s shape]:value: ' \
      '*--dpi[this many pixels to the inch]:value: ' \
      '*--scale[this many times the page'"'"'s own size]:value: ' \
      '*--panel[size, rotation, inks and depth for a device; `--panel list` prints the names]:value: ' \
      '*--pad[fill out to exactly the size of --fit]' \
      '*--depth[bits for each pixel of a PNG or BMP]:value:(1 2 4 8)' \
      '*--fit-to[what fills the screen; reflow sets the text in new lines; panels is for comics]:value:(page width content columns reflow panels)' \
      '*--split[make two pages of each spread]' \
      '*--direction[the order of columns and of a spread'"'"'s halves (default\: auto)]:value:(auto ltr rtl)' \
      '*--webtoon[join the pages into one strip, and cut it between panels]' \
      '*--uniform-crop[crop the margins, and show all pages at one scale]' \
      '*--text-size[in pixels, or as 10pt (default\: 10pt if the ppi is known, else 18)]:value: ' \
      '*--ppi[the display'"'"'s pixels to the inch (default\: the panel'"'"'s own)]:value: ' \
      '*--margin[in pixels, or as 4mm]:value: ' \
      '*--line-spacing[times the usual distance between lines]:value: ' \
      '*--justify[make the lines equally long]' \
      '*--by-page[reflow each page by itself, with its heads and hyphens]' \
      '*--ocr[give a text layer to the pages that have none, by Tesseract]' \
      '*--language[such as deu+eng (default\: eng); implies --ocr]:value: ' \
      '*--shrink[store grey and colour scans lossily, in layers]' \
      '*--quality[for --shrink (default\: 30); also stores pixels that were changed as JPEG]:value: ' \
      '*--drop-blank[leave out empty sheets, and list them]' \
      '*--redo-ocr[replace the words of an earlier OCR]' \
      '*--pdfa[write PDF/A-2b]' \
      '*--source-dpi[what the scans really have]:value: ' \
      '*--method[how to scale (default\: auto, whatever reads best)]:value:(auto area sample weighted nearest nearest-weighted dct line-width)' \
      '*--levels[greys (default\: 256, or what the display has)]:value:(2 4 8 16 256)' \
      '*--dither[how to reach them (default\: auto; none rounds)]:value:(auto none ordered blue-noise diffusion pattern independent conditional conditional-carry)' \
      '*--cell[group halftone dots N×N (default\: by --dither)]:value: ' \
      '*--seed[for the random halftones (default\: 0)]:value: ' \
      '*--gray[show colour as grey]' \
      '*--grey[show colour as grey]' \
      '*--palette[colour inks\: black-white-red, black-white-yellow, four-colour, spectra6, seven-colour, or a list such as '"'"'#000,#fff,#f00'"'"']:value: ' \
      '*--night[light on dark, but not photographs]' \
      '*--invert[the negative]' \
      '*--gamma[above 1 darkens the mid-tones]:value: ' \
      '*--rotate[degrees clockwise; auto turns each scan upright]:value:(0 90 180 270 auto)' \
      '*--darken[thicken strokes (alone\: 0.5)]' \
      '*--whiten[make grey paper white]' \
      '*--crop[cut off blank margins]' \
      '*--deskew[level the lines of a crooked scan]' \
      '*--dewarp[flatten a curled or photographed page]' \
      '*--clean[turn upright, deskew, dewarp, and remove borders, shadows, specks and show-through]' \
      '*--password[for an encrypted PDF]:value: ' \
      '*--font[a BDF, PCF, TrueType or OpenType font for SVG text, tried before installed fonts]:value:_files' \
      '*--limit[change a limit\: pixels, pages, commands, nesting, decompressed]:value: ' ;;
    trace) _arguments \
      '*-h[show this help message and exit]' \
      '*--help[show this help message and exit]' \
      '*:argument:_files' \
      '*-o[a .leaf, .svg or .pdf file]:value:_files' \
      '*--output[a .leaf, .svg or .pdf file]:value:_files' \
      '*--pages[these pages, in this order; 9- runs to the end (default\: all)]:value: ' \
      '*--mode[regions\: flat colours; faithful\: outlines of line art; uniform\: strokes of one width; ruled\: straightened tables; guides\: remove the lines that only bound colour (default\: regions or faithful, whichever suits the page)]:value:(auto regions faithful uniform ruled guides)' \
      '*--tolerance[how far a path may stray; 0 keeps every pixel (default\: 1)]:value: ' \
      '*--fill[colour the area round this pixel; may be repeated]:value: ' \
      '*--fill-blank[colour every enclosed area that is still blank; auto gives each its own tint]:value: ' \
      '*--guides[the lines that the guides mode removes (default\: thin)]:value:(thin thick)' \
      '*--line-width[for uniform, ruled and guides (default\: as measured)]:value: ' \
      '*--colors[trace regions of at most N colours]:value: ' \
      '*--detail[keep mixed tones everywhere in regions, not only in fine print]' \
      '*--force[trace even what looks like a photograph]' \
      '*--password[for an encrypted PDF]:value: ' \
      '*--font[a BDF, PCF, TrueType or OpenType font for SVG text, tried before installed fonts]:value:_files' \
      '*--limit[change a limit\: pixels, pages, commands, nesting, decompressed]:value: ' ;;
    edit) _arguments \
      '*-h[show this help message and exit]' \
      '*--help[show this help message and exit]' \
      '*:argument:_files' \
      '*-o[a .leaf, .pdf or .svg file (default\: FILE if it is .leaf, or a .leaf beside it)]:value:_files' \
      '*--output[a .leaf, .pdf or .svg file (default\: FILE if it is .leaf, or a .leaf beside it)]:value:_files' \
      '*--page[the page (default\: 1)]:value: ' \
      '*--graphics[how to draw (default\: auto, the best that the terminal has)]:value:(auto kitty sixel iterm2 blocks braille)' \
      '*--password[for an encrypted PDF]:value: ' \
      '*--font[a BDF, PCF, TrueType or OpenType font for SVG text, tried before installed fonts]:value:_files' \
      '*--limit[change a limit\: pixels, pages, commands, nesting, decompressed]:value: ' ;;
    info) _arguments \
      '*-h[show this help message and exit]' \
      '*--help[show this help message and exit]' \
      '*:argument:_files' \
      '*--json[print JSON, for scripts]' \
      '*--password[for an encrypted PDF]:value: ' \
      '*--font[a BDF, PCF, TrueType or OpenType font for SVG text, tried before installed fonts]:value:_files' \
      '*--limit[change a limit\: pixels, pages, commands, nesting, decompressed]:value: ' ;;
    verify) _arguments \
      '*-h[show this help message and exit]' \
      '*--help[show this help message and exit]' \
      '*:argument:_files' \
      '*--password[for an encrypted PDF]:value: ' \
      '*--font[a BDF, PCF, TrueType or OpenType font for SVG text, tried before installed fonts]:value:_files' \
      '*--limit[change a limit\: pixels, pages, commands, nesting, decompressed]:value: ' ;;
    salvage) _arguments \
      '*-h[show this help message and exit]' \
      '*--help[show this help message and exit]' \
      '*:argument:_files' \
      '*-o[the new file]:value:_files' \
      '*--output[the new file]:value:_files' \
      '*--limit[change a limit\: pixels, pages, commands, nesting, decompressed]:value: ' ;;
    completion) _arguments \
      '*-h[show this help message and exit]' \
      '*--help[show this help message and exit]' \
      ':argument:(bash zsh fish)' ;;
  esac
}
if [[ $funcstack[1] == _dotleaf ]]; then _dotleaf "$@"; else compdef _dotleaf dotleaf; fi
