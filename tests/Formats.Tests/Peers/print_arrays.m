% Prints each array of a .mat file as NAME|SHAPE|VALUES, with the last axis fastest.
arrays = load(argv(){1});
for [array, name] = arrays
  if ischar(array)
    printf('%s|text|%s\n', name, array);
  else
    values = double(permute(array, ndims(array):-1:1))(:).';
    printf('%s|%s|%s\n', name, sprintf('%d ', size(array)), sprintf('%.17g ', [real(values); imag(values)]));
  end
end
