summary: AlexNet as trained on ImageNet, for LPIPS
credit: torchvision; BSD 3-clause licence
images: false
source: https://download.pytorch.org/models
files:
  alexnet-owt-7be5be79.pth: {bytes: 244408911, sha256: 7be5be791159472b1fbf3c69796f7cb30dca7ad8466c2df70058c37116cdee02}
