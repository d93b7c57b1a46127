<?php
require __DIR__ . '/../handlers.php';

only('GET', 'HEAD');
echo ran('export');
