_dotleaf() {
  local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD-1]}
  local command=view flags= words= files=1 name
  [[ $before == = ]] && before=${COMP_WORDS[COMP_CWORD-2]}
  [[ $word == = ]] && word=
  if ((COMP_CWORD == 1)); then
    words='view cat text search fb render convert trace edit info verify salvage completion' flags=--version
  else
    case ${COMP_WORDS[1]} in view|cat|text|search|fb|render|convert|trace|edit|info|verify|salvage|completion) command=${COMP_WORDS[1]} ;; esac
  fi
  case $command in
    view)
      flags+=' -h --help --page --text --graphics --language --no-config --synctex --editor --fit-to --split --direction --webtoon --uniform-crop --text-size --ppi --margin --line-spacing --justify --by-page --two-pages --method --levels --dither --cell --seed --gray --grey --palette --night --invert --gamma --rotate --darken --whiten --crop --deskew --dewarp --clean --password --font --limit'
      case $before in
        --page) words='' files=0 ;;
        --graphics) words='auto kitty sixel iterm2 blocks braille' files=0 ;;
        --language) words='' files=0 ;;
        --synctex) words='' files=0 ;;
        --editor) words='' files=0 ;;
        --fit-to) words='page width content columns reflow panels' files=0 ;;
        --direction) words='auto ltr rtl' files=0 ;;
        --text-size) words='' files=0 ;;
        --ppi) words='' files=0 ;;
        --margin) words='' files=0 ;;
        --line-spacing) words='' files=0 ;;
        --method) words='auto area sample weighted nearest nearest-weighted dct line-width' files=0 ;;
        --levels) words='2 4 8 16 256' files=0 ;;
        --dither) words='auto none ordered blue-noise diffusion pattern independent conditional conditional-carry' files=0 ;;
        --cell) words='' files=0 ;;
        --seed) words='' files=0 ;;
        --palette) words='' files=0 ;;
        --gamma) words='' files=0 ;;
        --rotate) words='0 90 180 270 auto' files=0 ;;
        --password) words='' files=0 ;;
        --font) words='' files=1 ;;
        --limit) words='' files=0 ;;
      esac ;;
    cat)
      flags+=' -h --help --pages --graphics --fit --method --levels --dither --cell --seed --gray --grey --palette --night --invert --gamma --rotate --darken --whiten --crop --deskew --dewarp --clean --password --font --limit'
      case $before in
        --pages) words='' files=0 ;;
        --graphics) words='auto kitty sixel iterm2 blocks braille' files=0 ;;
        --fit) words='' files=0 ;;
        --method) words='auto area sample weighted nearest nearest-weighted dct line-width' files=0 ;;
        --levels) words='2 4 8 16 256' files=0 ;;
        --dither) words='auto none ordered blue-noise diffusion pattern independent conditional conditional-carry' files=0 ;;
        --cell) words='' files=0 ;;
        --seed) words='' files=0 ;;
        --palette) words='' files=0 ;;
        --gamma) words='' files=0 ;;
        --rotate) words='0 90 180 270 auto' files=0 ;;
        --password) words='' files=0 ;;
        --font) words='' files=1 ;;
        --limit) words='' files=0 ;;
      esac ;;
    text)
      flags+=' -h --help --pages --width --ocr --language --password --font --limit'
      case $before in
        --pages) words='' files=0 ;;
        --width) words='' files=0 ;;
        --language) words='' files=0 ;;
        --password) words='' files=0 ;;
        --font) words='' files=1 ;;
        --limit) words='' files=0 ;;
      esac ;;
    search)
      flags+=' -h --help --word --json --ocr --language --password --font --limit'
      case $before in
        --language) words='' files=0 ;;
        --password) words='' files=0 ;;
        --font) words='' files=1 ;;
        --limit) words='' files=0 ;;
      esac ;;
    fb)
      flags+=' -h --help --page --once --device --panel --vcom --mirror --no-quick-refresh --geometry --stride --pixel-format --bit-order --no-console --slideshow --full-refresh --library --no-indicator --no-resume --input --key --touch-rotate --fit-to --split --direction --webtoon --uniform-crop --text-size --ppi --margin --line-spacing --justify --by-page --two-pages --method --levels --dither --cell --seed --gray --grey --palette --night --invert --gamma --rotate --darken --whiten --crop --deskew --dewarp --clean --password --font --limit --no-config'
      case $before in
        --page) words='' files=0 ;;
        --device) words='' files=1 ;;
        --panel) words='' files=0 ;;
        --vcom) words='' files=0 ;;
        --mirror) words='yes no' files=0 ;;
        --geometry) words='' files=0 ;;
        --stride) words='' files=0 ;;
        --pixel-format) words='mono1 gray2 gray4 gray8 rgb565 bgr565 rgb565be rgb888 bgr888 xrgb8888 xbgr8888' files=0 ;;
        --bit-order) words='msb lsb' files=0 ;;
        --slideshow) words='' files=0 ;;
        --full-refresh) words='' files=0 ;;
        --library) words='' files=1 ;;
        --input) words='' files=1 ;;
        --key) words='' files=0 ;;
        --touch-rotate) words='0 90 180 270' files=0 ;;
        --fit-to) words='page width content columns reflow panels' files=0 ;;
        --direction) words='auto ltr rtl' files=0 ;;
        --text-size) words='' files=0 ;;
        --ppi) words='' files=0 ;;
        --margin) words='' files=0 ;;
        --line-spacing) words='' files=0 ;;
        --method) words='auto area sample weighted nearest nearest-weighted dct line-width' files=0 ;;
        --levels) words='2 4 8 16 256' files=0 ;;
        --dither) words='auto none ordered blue-noise diffusion pattern independent conditional conditional-carry' files=0 ;;
        --cell) words='' files=0 ;;
        --seed) words='' files=0 ;;
        --palette) words='' files=0 ;;
        --gamma) words='' files=0 ;;
        --rotate) words='0 90 180 270 auto' files=0 ;;
        --password) words='' files=0 ;;
        --font) words='' files=1 ;;
        --limit) words='' files=0 ;;
      esac ;;
    render)
      flags+=' -h --help -o --output --page --window --level --size --fit --dpi --scale --method --levels --dither --cell --seed --gray --grey --palette --night --invert --gamma --rotate --darken --whiten --crop --deskew --dewarp --clean --panel --pad --depth --pixel-format --bit-order --password --font --limit'
      case $before in
        -o|--output) words='' files=1 ;;
        --page) words='' files=0 ;;
        --window) words='' files=0 ;;
        --level) words='' files=0 ;;
        --size) words='' files=0 ;;
        --fit) words='' files=0 ;;
        --dpi) words='' files=0 ;;
        --scale) words='' files=0 ;;
        --method) words='auto area sample weighted nearest nearest-weighted dct line-width' files=0 ;;
        --levels) words='2 4 8 16 256' files=0 ;;
        --dither) words='auto none ordered blue-noise diffusion pattern independent conditional conditional-carry' files=0 ;;
        --cell) words='' files=0 ;;
        --seed) words='' files=0 ;;
        --palette) words='' files=0 ;;
        --gamma) words='' files=0 ;;
        --rotate) words='0 90 180 270 auto' files=0 ;;
        --panel) words='' files=0 ;;
        --depth) words='1 2 4 8' files=0 ;;
        --pixel-format) words='mono1 gray2 gray4 gray8 rgb565 bgr565 rgb565be rgb888 bgr888 xrgb8888 xbgr8888' files=0 ;;
        --bit-order) words='msb lsb' files=0 ;;
        --password) words='' files=0 ;;
        --font) words='' files=1 ;;
        --limit) words='' files=0 ;;
      esac ;;
    convert)
      flags+=' -h --help -o --output --pages --to --codec --pyramid --title -j --jobs --force --keep-damaged --size --fit --dpi --scale --panel --pad --depth --fit-to --split --direction --webtoon --uniform-crop --text-size --ppi --margin --line-spacing --justify --by-page --ocr --language --shrink --quality --drop-blank --redo-ocr --pdfa --source-dpi --method --levels --dither --cell --seed --gray --grey --palette --night --invert --gamma --rotate --darken --whiten --crop --deskew --dewarp --clean --password --font --limit'
      case $before in
        -o|--output) words='' files=1 ;;
        --pages) words='' files=0 ;;
        --to) words='leaf tif tiff png jpg jpeg webp bmp pbm pgm ppm pnm xtc xtch epub kepub.epub kepub cbz pdf html htm xhtml md markdown txt text svg svgz jbg jbig' files=0 ;;
        --codec) words='small fast layered' files=0 ;;
        --title) words='' files=0 ;;
        -j|--jobs) words='' files=0 ;;
        --size) words='' files=0 ;;
        --fit) words='' files=0 ;;
        --dpi) words='' files=0 ;;
        --scale) words='' files=0 ;;
        --panel) words='' files=0 ;;
        --depth) words='1 2 4 8' files=0 ;;
        --fit-to) words='page width content columns reflow panels' files=0 ;;
        --direction) words='auto ltr rtl' files=0 ;;
        --text-size) words='' files=0 ;;
        --ppi) words='' files=0 ;;
        --margin) words='' files=0 ;;
        --line-spacing) words='' files=0 ;;
        --language) words='' files=0 ;;
        --quality) words='' files=0 ;;
        --source-dpi) words='' files=0 ;;
        --method) words='auto area sample weighted nearest nearest-weighted dct line-width' files=0 ;;
        --levels) words='2 4 8 16 256' files=0 ;;
        --dither) words='auto none ordered blue-noise diffusion pattern independent conditional conditional-carry' files=0 ;;
        --cell) words='' files=0 ;;
        --seed) words='' files=0 ;;
        --palette) words='' files=0 ;;
        --gamma) words='' files=0 ;;
        --rotate) words='0 90 180 270 auto' files=0 ;;
        --password) words='' files=0 ;;
        --font) words='' files=1 ;;
        --limit) words='' files=0 ;;
      esac ;;
    trace)
      flags+=' -h --help -o --output --pages --mode --tolerance --fill --fill-blank --guides --line-width --colors --detail --force --password --font --limit'
      case $before in
        -o|--output) words='' files=1 ;;
        --pages) words='' files=0 ;;
        --mode) words='auto regions faithful uniform ruled guides' files=0 ;;
        --tolerance) words='' files=0 ;;
        --fill) words='' files=0 ;;
        --fill-blank) words='' files=0 ;;
        --guides) words='thin thick' files=0 ;;
        --line-width) words='' files=0 ;;
        --colors) words='' files=0 ;;
        --password) words='' files=0 ;;
        --font) words='' files=1 ;;
        --limit) words='' files=0 ;;
      esac ;;
    edit)
      flags+=' -h --help -o --output --page --graphics --password --font --limit'
      case $before in
        -o|--output) words='' files=1 ;;
        --page) words='' files=0 ;;
        --graphics) words='auto kitty sixel iterm2 blocks braille' files=0 ;;
        --password) words='' files=0 ;;
        --font) words='' files=1 ;;
        --limit) words='' files=0 ;;
      esac ;;
    info)
      flags+=' -h --help --json --password --font --limit'
      case $before in
        --password) words='' files=0 ;;
        --font) words='' files=1 ;;
        --limit) words='' files=0 ;;
      esac ;;
    verify)
      flags+=' -h --help --password --font --limit'
      case $before in
        --password) words='' files=0 ;;
        --font) words='' files=1 ;;
        --limit) words='' files=0 ;;
      esac ;;
    salvage)
      flags+=' -h --help -o --output --limit'
      case $before in
        -o|--output) words='' files=1 ;;
        --limit) words='' files=0 ;;
      esac ;;
    completion)
      flags+=' -h --help'
      case $before in
        *) words='bash zsh fish' files=0 ;;
      esac ;;
  esac
  [[ $word == -* ]] && words=$flags files=0
  COMPREPLY=($(compgen -W "$words" -- "$word"))
  if ((files)); then
    compopt -o filenames -o default 2>/dev/null
    while IFS= read -r name; do COMPREPLY+=("$name"); done < <(compgen -f -- "$word")
  fi
}
complete -F _dotleaf dotleaf
