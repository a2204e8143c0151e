summary: the linear heads of LPIPS 0.1
credit: Zhang, Isola, Efros, Shechtman and Wang 2018; BSD 2-clause licence
images: false
source: https://raw.githubusercontent.com/richzhang/PerceptualSimilarity/082bb24f84c091ea94de2867d34c4544f68e0963/lpips/weights/v0.1
files:
  alex.pth: {bytes: 6009, sha256: df73285e35b22355a2df87cdb6b70b343713b667eddbda73e1977e0c860835c0}
  vgg.pth: {bytes: 7289, sha256: a78928a0af1e5f0fcb1f3b9e8f8c3a2a5a3de244d830ad5c1feddc79b8432868}
