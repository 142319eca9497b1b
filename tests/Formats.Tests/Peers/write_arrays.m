% Saves the capture of Counted.cs into the current folder, as Octave does.
index = @(shape) permute(reshape(0:prod(shape) - 1, fliplr(shape)), numel(shape):-1:1);
counted = @(shape) index(shape) - 1i * (index(shape) + 0.5);

y = single(counted([5 4 2 7]));
surface = mod(index([5 4 6]), 11);
combiners = counted([5 4 2 3]);
precoders = counted([4 8]);
pilots_in_frame = int32(4:-1:0);
time_s = index([5 4]) / 8;

names = {'y', 'surface', 'combiners', 'precoders', 'pilots_in_frame', 'time_s'};
save('-v6', 'v6.mat', names{:});
save('-v7', 'v7.mat', names{:});
save('-text', 'text.mat', names{:});

note = 'first run';
runs = {1, 'two'};
bench.pitch = 0.02;
mask = sparse([1 0; 0 1]);
save('-v7', 'workspace.mat', 'note', 'runs', names{:}, 'bench', 'mask');
